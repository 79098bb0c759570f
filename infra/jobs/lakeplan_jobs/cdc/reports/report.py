"""Keeps one report up to date with its tables."""

from lakeplan_jobs.cdc.history import moments, outbox, sql, tables, upgrade, versions
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.cdc.reports.joins import Joins
from lakeplan_jobs.protocol.cdc import ColumnReference, Report
from lakeplan_jobs.runtime.errors import TaskError


class MaterializedReport:
    def __init__(self, target: Target, history: History, report: Report, sources: dict[str, History]) -> None:
        self.history = history
        self.joins = Joins(report, sources)
        self._target, self._report, self._sources = target, report, sources
        history.source_name = f"{target.schema}.{history.name}"
        history.has_whole_rows = True
        history.outgoing_topic = report.get("topic")
        history.large_columns = [
            name for name, cell in report["columns"].items() if cell["column"] in sources[cell["table"]].large_columns
        ]
        for table in self.joins.tables:
            table.is_joined = True

    def follow_edits(self) -> None:
        """Builds it from all history if it is new, edited or dropped, or if one of its tables was built again."""
        target, history, state = self._target, self.history, self.history.state
        upgrade.upgrade_log(target, history)
        if state.setdefault("source", None) is not None:
            raise TaskError(f"{target.schema}.{history.name} holds a table's history. Give the report another `name`.")
        settings = {
            "report": self._report,
            "tables": {table.name: table.state["generation"] for table in self.joins.tables},
        }
        if state.get("settings") == settings and target.exists(history.name):
            return self.update()
        tables.empty(target, history)
        target.execute(f"UPDATE {history.log} SET filled = NULL")
        every_root = f"SELECT key FROM {self.joins.tables[0].log} UNION SELECT root FROM {history.log}"
        self._recompute(f"SELECT key, {moments.BEFORE_ALL} FROM ({every_root}) every_root")
        state["settings"] = settings

    def update(self) -> None:
        """After its tables have taken a batch."""
        self._recompute(self.joins.touched_roots())

    def unknown_columns(self) -> list[str]:
        """Those that it names and that a table with rows does not have: likely misspelled."""
        named = list(self._report["columns"].values())
        for join in self._report["joins"]:
            named += [pair["left"] for pair in join["match"]]
            named += [{"table": join["table"], "column": pair["right"]} for pair in join["match"]]
        return sorted(
            {
                f"{cell['table']}.{cell['column']}"
                for cell in named
                if self._sources[cell["table"]].state["kinds"] and not self._type_of(cell)
            }
        )

    def _type_of(self, cell: ColumnReference) -> str | None:
        return self._sources[cell["table"]].state.get("types", {}).get(cell["column"])

    def _recompute(self, roots: str) -> None:
        target, history = self._target, self.history
        columns = {name: self._type_of(cell) or "text" for name, cell in self._report["columns"].items()}
        tables.set_columns(target, history, columns)
        target.execute("TRUNCATE roots, joined")
        if not target.execute(f"INSERT INTO roots {roots}"):
            return
        target.execute(f"{self._join()}; {self._withdraw()}")
        history.counts["versions"] += int(target.value(self._log_joined()))
        versions.derive(target, history)

    def _join(self) -> str:
        """Spans become changes. The version that was valid just before a root's moment may go on, change or end."""
        return f"""WITH spans AS (
          SELECT *, false AS is_kept FROM ({self.joins.spans()}) fresh
          UNION ALL SELECT root, kept.key, kept.moment, roots.moment, pair, data, true FROM roots, LATERAL (
            SELECT * FROM {self.history.log}
            WHERE root = roots.key AND until >= roots.moment AND moment < roots.moment OFFSET 0) kept),
        linked AS (
          SELECT *, lag(until) OVER past = moment AS follows, lag(pair) OVER past = pair AS is_same,
            lead(moment) OVER past = until AS is_followed
          FROM spans WINDOW past AS (PARTITION BY key ORDER BY moment))
        INSERT INTO joined
        SELECT root, key, moment,
          CASE WHEN moment = {moments.LOAD} THEN 'load' WHEN follows THEN 'update' ELSE 'insert' END, pair, data
        FROM linked WHERE NOT is_kept AND (follows AND is_same) IS NOT TRUE
        UNION ALL SELECT root, key, until, 'delete', pair, data
        FROM linked WHERE until < {moments.FOREVER} AND is_followed IS NOT TRUE"""

    def _withdraw(self) -> str:
        """Removes the versions that a late change has shown never to have been."""
        history = self.history
        return f"""WITH gone AS (
          DELETE FROM {history.log} WHERE ctid = ANY (ARRAY(SELECT entry FROM roots, LATERAL (
            SELECT ctid AS entry FROM {history.log} log
            WHERE root = roots.key AND until >= roots.moment AND moment >= roots.moment
              AND NOT EXISTS (SELECT FROM joined WHERE key = log.key AND moment = log.moment OFFSET 0) OFFSET 0) stale))
          RETURNING key, moment, version, data),
        unlisted AS (
          DELETE FROM {self._target.named(history.name)} WHERE version_id = ANY (ARRAY(SELECT version FROM gone)))
        {"".join(f", {step}" for step in outbox.withdrawal(history))}
        INSERT INTO dirty SELECT key, moment FROM gone"""

    def _log_joined(self) -> str:
        """The revision puts a row that ends before one that starts at the same moment."""
        return f"""WITH logged AS (
          INSERT INTO {self.history.log} AS known
            (key, stamp, digest, moment, version, operation, revision, root, pair, data)
          SELECT key, moment, version, moment, version, operation, (operation <> 'delete')::int, root, pair, data
          FROM joined, LATERAL (SELECT {sql.digest_of("key", "moment")} AS version OFFSET 0) named
          ON CONFLICT (key, stamp, digest) DO UPDATE SET until = NULL, operation = excluded.operation,
            revision = excluded.revision, pair = excluded.pair, data = excluded.data
          WHERE known.filled IS NULL
            OR (known.operation, known.pair, known.data::text)
              <> (excluded.operation, excluded.pair, excluded.data::text)
          RETURNING key, moment),
        noted AS (INSERT INTO dirty SELECT * FROM logged)
        SELECT count(*) FROM logged"""


def index_joins(target: Target, sources: list[History], reports: list[MaterializedReport]) -> None:
    """Makes the indexes that the reports need, and drops those that they no longer do."""
    wanted = {name: create for report in reports for name, create in report.joins.indexes().items()}
    found = target.rows(
        f"""SELECT indexname FROM pg_indexes WHERE schemaname = {sql.text(target.schema)}
        AND tablename = ANY ({sql.texts(source.log for source in sources)}) AND indexname ~ '_join_[0-9a-f]+$'"""
    )
    present = {name for (name,) in found}
    for name in present - wanted.keys():
        target.execute(f"DROP INDEX {target.named(name)}")
    for name in wanted.keys() - present:
        target.execute(wanted[name])


def forget_absent_reports(target: Target, kept: list[History]) -> None:
    """A report that has left the plan misses its tables' changes from now on. If it comes back, it is built again."""
    names = sql.texts(history.name for history in kept)
    target.execute(
        f"""UPDATE _lakeplan_tables SET state = state - 'settings'
        WHERE name <> ALL ({names}) AND state #> '{{settings,tables}}' ?| {names}"""
    )
