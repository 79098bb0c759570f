"""All the tables and reports of one plan, changed together."""

import contextlib
import json
from collections import Counter
from collections.abc import Iterator

from lakeplan_jobs.cdc.history import catalog, controls, ingest, messages, outbox, rebuild, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.column_types import declared_type
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.cdc.names import spelled_report, spelled_table
from lakeplan_jobs.cdc.reports.report import MaterializedReport, forget_absent_reports, index_joins
from lakeplan_jobs.cdc.streams.stream import Positions, Stream, progress_of
from lakeplan_jobs.protocol.cdc import Plan, Table
from lakeplan_jobs.runtime.errors import TaskError


class HistoryWriter:
    """Making one claims the tables, and brings them in line with the plan."""

    def __init__(self, target: Target, plan: Plan) -> None:
        self.target = target
        #: Messages of tables that the plan does not name, by topic and table.
        self.unlisted_tables: dict[str, Counter[str]] = {table["topic"]: Counter() for table in plan["tables"]}
        with target.transaction():
            self.tables = [self._claim_table(spelled_table(table)) for table in plan["tables"]]
            sources = {history.name: history for history, _ in self.tables}
            self.reports = [
                MaterializedReport(target, catalog.claim(target, report["name"]), spelled_report(report), sources)
                for report in plan["reports"]
            ]
            self.histories = [*sources.values(), *(report.history for report in self.reports)]
            self._follow_edits(restart=plan["restart"])
            catalog.save(target, self.histories)

    @contextlib.contextmanager
    def change(self) -> Iterator[None]:
        """One transaction for the tables' rows, the reports on them, their outgoing messages and the positions."""
        with self.target.transaction():
            yield
            for report in self.reports:
                report.update()
            catalog.save(self.target, self.histories)

    def apply(self, files: list[str], reached: dict[str, Positions]) -> None:
        """Applies a batch of spooled messages, which ends at these positions of its topics."""
        with self.change():
            for file in files:
                self.target.copy_in("inbox", file)
            messages.parse(self.target, messages.INBOX)
            for topic, positions in reached.items():
                self._apply_topic(topic, positions)

    def finish_round(self) -> None:
        """Saves the positions in topics that were empty, and makes the tables that have had no rows yet.

        The others were made with their first rows, so that those columns come before lakeplan's own.
        """
        with self.change():
            for history, table in self.tables:
                ingest.evolve_schema(self.target, history, table)

    def send(self, stream: Stream) -> None:
        for history in self.histories:
            if history.outgoing_topic:
                outbox.send(self.target, history, stream, history.outgoing_topic)

    def _apply_topic(self, topic: str, reached: Positions) -> None:
        in_topic = f"topic = {sql.text(topic)}"
        found = self.target.rows(f"SELECT source, count(*) FROM parsed WHERE {in_topic} GROUP BY source")
        readers = [(history, table) for history, table in self.tables if table["topic"] == topic]
        known = {table["from"].lower() for _, table in readers}
        self.unlisted_tables[topic].update(
            {name: int(count) for name, count in found if name and name.lower() not in known}
        )
        for place, (history, table) in enumerate(readers):
            spellings = [name for name, _ in found if name and name.lower() == table["from"].lower()]
            # A message that names no table is counted once, with the topic's first.
            takes_nameless = place == 0 and any(name is None for name, _ in found)
            positions = history.state["positions"]
            if spellings or takes_nameless:
                is_its_own = f"coalesce(source = ANY ({sql.texts(spellings or [''])}), {takes_nameless})"
                self._apply_table(history, table, f"{in_topic} AND {is_its_own} AND {_is_unread(positions)}")
            for partition, position in reached.items():
                positions[partition] = max(position, positions[partition], key=progress_of)

    def _apply_table(self, history: History, table: Table, which: str) -> None:
        has_controls = controls.record(self.target, history, which)
        counts = ingest.log_messages(self.target, history, table, which)
        if has_controls or counts["versions"] or counts["repeats"]:
            repeated_loads = ingest.derive_logged(self.target, history, table)
            counts.update(versions=-repeated_loads, repeats=repeated_loads)
        history.counts.update(counts)

    def _claim_table(self, table: Table) -> tuple[History, Table]:
        name = table["name"]
        types = {column: declared_type(self.target, name, column, type_) for column, type_ in table["columns"].items()}
        history = catalog.claim(self.target, name)
        history.source_name, history.key, history.declared_types = table["from"], table["key"], types
        history.has_whole_rows = table["whenAbsent"] == "nullify"
        history.large_columns = table["lobs"]["columns"] if "lobs" in table else []
        history.outgoing_topic = table.get("publish")
        for column in history.large_columns:
            if types.get(column, "text") not in ("text", "bytea"):
                raise TaskError(f"Table {name}: a large object may be cut, so make `columns.{column}` text or bytea.")
        return history, {**table, "columns": types}

    def _follow_edits(self, *, restart: bool) -> None:
        for history, table in self.tables:
            rebuild.follow_edits(self.target, history, table, restart=restart)
        index_joins(self.target, [history for history, _ in self.tables], self.reports)
        for report in self.reports:
            report.follow_edits()
        forget_absent_reports(self.target, self.histories)


def _is_unread(positions: Positions) -> str:
    """Tables share a topic's batch, but one that is new to the plan starts further back than the others."""
    offsets = json.dumps({partition: position["offset"] for partition, position in positions.items()})
    return f"kafka_offset >= ({sql.text(offsets)}::jsonb ->> kafka_partition::text)::bigint"
