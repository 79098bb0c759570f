"""The task that finds a plan's tables and fixes their columns and parts. Small tables cost no query of their own."""

import contextlib
import functools
from collections.abc import Iterator, Sequence

from lakeplan_jobs.columns.measure import plan_columns
from lakeplan_jobs.columns.plan import column_named
from lakeplan_jobs.columns.shared_settings import fitted_to, stray_settings
from lakeplan_jobs.dialects.model import Selection, Structure, no_identity, selection_of
from lakeplan_jobs.extract import cursor, evolution
from lakeplan_jobs.extract.finding import Finder, Found
from lakeplan_jobs.extract.parts import cut_into_parts
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.protocol.source import Description, Estimate
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError, TransientError
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    with Database(task, task.input["connection"]).session() as session:
        return {"tables": _Survey(task, session).tables()}


class _Survey:
    def __init__(self, task: TaskContext, session: Session) -> None:
        self._task = task
        self._session = session
        self._entries: list[Json] = task.input["entries"]

    def tables(self) -> list[Json]:
        tables_in = functools.cache(lambda catalog: self._session.dialect.tables(self._session, catalog))
        finder = Finder(tables_in, self._task.input["deniedTables"], self._task.warn)
        found = finder.find([asked["names"] for asked in self._entries])
        readable = [table for table in found if table.error is None]
        for caveat in self._session.dialect.caveats(self._session, [t.relation for t in readable if t.relation]):
            self._task.warn(caveat)
        structures = self._structures(readable)
        columns = [(table.entry, _names(structures[table.name])) for table in found if table.name in structures]
        strays = stray_settings([asked["entry"] for asked in self._entries], columns)
        answers = []
        for table in found:
            table.error = table.error or strays.get(table.entry)
            details: Json = {}
            if table.error is None:
                with self._failing_only(table):
                    details = self._details(table, structures[table.name])
            answer = {"name": table.name, "entry": table.entry, "sourceTable": table.source}
            answers.append(answer | (details if table.error is None else {"error": table.error}))
        return answers

    def _structures(self, found: Sequence[Found]) -> dict[str, Structure]:
        dialect = self._session.dialect
        relations = {table.name: table.relation for table in found if table.relation}
        structures: dict[str, Structure] = {}
        # Where a dialect asks table by table, one that may not be read must not fail the others.
        with contextlib.suppress(TaskError):
            structures = dict(zip(relations, dialect.structures(self._session, [*relations.values()]), strict=True))
        for table in found:
            with self._failing_only(table):
                if table.relation and table.name not in structures:
                    structures[table.name] = dialect.structures(self._session, [table.relation])[0]
                if any(isinstance(rows.source, str) for rows in self._selections(table)):
                    structures[table.name] = self._structure_of_queries(table)
        return structures

    def _structure_of_queries(self, table: Found) -> Structure:
        first, *others = [self._session.dialect.columns(self._session, rows) for rows in self._selections(table)]
        for number, columns in enumerate(others, 2):
            evolution.check_same_columns(f"Part {number} of table {table.name}", first, columns)
        # A driver calls a query's column NOT NULL even where an outer join, or another part, makes it NULL.
        return Structure(columns=[{**column, "nullable": True} for column in first], key=[], identity=no_identity())

    def _details(self, table: Found, structure: Structure) -> Json:
        asked = self._entries[table.entry]
        known = asked["known"].get(table.name, {})
        if known.get("reading") in ("begun", "nothing"):
            return {}
        entry = fitted_to(asked["entry"], _names(structure))
        selections = self._selections(table)
        earlier: Description | None = known.get("description")
        description = self._description(table, structure, dict(entry), earlier)
        start = None
        if "incremental" in entry:
            description["incremental"] = cursor.survey(
                self._task, self._session, selections, description, dict(entry), earlier
            )
            start = earlier and cursor.increment_condition(
                self._task, self._session.dialect, earlier, description, dict(entry)
            )
        is_whole = entry.get("parts", {}).get("type") == "listed" or (start and self._fits_one_part(description))
        if start:
            description["estimate"] = Estimate(rows=None, bytes=None)
        cuts: Sequence[str | None] = [None]
        if not is_whole:
            settings = entry.copy()
            if start:
                settings.pop("parts", None)
            rows, limits = selections[0].where(start), self._task.input["limits"]
            cuts = cut_into_parts(self._task, self._session, rows, description, settings, limits).conditions or [None]
        return {
            "description": description,
            "cuts": [[condition for condition in (start, cut) if condition] for cut in cuts],
        }

    def _fits_one_part(self, description: Description) -> bool:
        """If all of a table does under the rate limit, its increment need not be counted to find that out."""
        rows = description["estimate"]["rows"]
        return bool(rows and rows <= self._task.input["limits"].get("partRows", rows))

    def _description(self, table: Found, structure: Structure, entry: Json, earlier: Description | None) -> Description:
        plan = plan_columns(
            self._session,
            table.name,
            self._selections(table),
            structure["columns"],
            entry,
            sensitive=self._task.input["sensitiveColumns"],
            earlier=earlier["columns"] if earlier else None,
        )
        may_widen = "incremental" in entry
        widened = evolution.check_columns(earlier["columns"], plan, self._task.warn, may_widen) if earlier else []
        usable = {c["source"]["name"]: c["name"] for c in plan["columns"] if c["mask"] in (None, "hash")}
        relation = table.relation
        return Description(
            relation=relation,
            identity=structure["identity"],
            columns=plan,
            key=[usable[name] for name in structure["key"]] if usable.keys() >= set(structure["key"]) else [],
            partitionBy=[
                key | {"column": column_named(plan, key["column"], "partitionBy")["name"]}
                for key in entry["partitionBy"]
            ],
            incremental=None,
            widened=widened,
            snapshots=self._session.dialect.export_snapshot is not None,
            estimate=Estimate(
                rows=relation["rows"] if relation else None, bytes=relation["bytes"] if relation else None
            ),
        )

    def _selections(self, table: Found) -> list[Selection]:
        return [selection_of(rows, table.relation) for rows in self._entries[table.entry]["selections"]]

    @contextlib.contextmanager
    def _failing_only(self, table: Found) -> Iterator[None]:
        try:
            yield
        except TransientError:
            raise
        except TaskError as error:
            self._task.check_window()
            table.error = str(error)


def _names(structure: Structure) -> list[str]:
    return [column["name"] for column in structure["columns"]]
