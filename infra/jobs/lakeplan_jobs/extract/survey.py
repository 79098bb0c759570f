"""The task that finds a plan's tables and fixes their columns and parts. Small tables cost no query of their own."""

import contextlib
import functools
from collections.abc import Iterator, Sequence

from lakeplan_jobs.columns.shared_settings import fitted_to, stray_settings
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection, Structure, Table, no_identity, selection_of
from lakeplan_jobs.extract import evolution
from lakeplan_jobs.extract.cursor_index import CursorIndexes
from lakeplan_jobs.extract.matching import Match, TableMatcher
from lakeplan_jobs.extract.read_plan import ReadPlanner
from lakeplan_jobs.protocol.catalog import Catalog
from lakeplan_jobs.protocol.extract import SurveyedTable, SurveyInput, SurveyOutput
from lakeplan_jobs.reading.checked import holding_locks
from lakeplan_jobs.reading.choice import open_source
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError, TransientError
from lakeplan_jobs.source_catalog.related import related_catalog


def run(task: TaskWith[SurveyInput]) -> SurveyOutput:
    with open_source(task, task.input["connection"]).session() as session:
        return _Survey(task, session).answer()


class _Survey:
    def __init__(self, task: TaskWith[SurveyInput], session: Session) -> None:
        self._task = task
        self._session = session
        self._entries = task.input["entries"]

    def answer(self) -> SurveyOutput:
        tables_in = functools.cache(lambda catalog: self._session.dialect.tables(self._session, catalog))
        unlogged = self._session.dialect.unlogged(self._session)
        matcher = TableMatcher(tables_in, self._task.input["deniedTables"], self._task.warn, unlogged)
        found = matcher.find([asked["names"] for asked in self._entries])
        readable = [table for table in found if table.error is None]
        for caveat in self._session.dialect.caveats(self._session, [t.relation for t in readable if t.relation]):
            self._task.warn(caveat)
        structures = self._structures(readable)
        columns = [(table.entry, _names(structures[table.name])) for table in found if table.name in structures]
        strays = stray_settings([asked["entry"] for asked in self._entries], columns)
        tracked = [table for table in readable if "incremental" in self._entries[table.entry]["entry"]]
        indexes = CursorIndexes(self._session, [table.relation for table in tracked if table.relation])
        answers = []
        for table in found:
            table.error = table.error or strays.get(table.entry)
            answer = SurveyedTable(name=table.name, entry=table.entry, sourceTable=table.source)
            if table.error is None and table.name in self._task.input.get("only", [table.name]):
                with self._failing_only(table):
                    answer = self._planned(answer, table, structures[table.name], indexes)
            answers.append(answer if table.error is None else {**answer, "error": table.error})
        return {"tables": answers, "catalog": self._catalog(tables_in(None), found)}

    def _catalog(self, every_table: Sequence[Table], found: Sequence[Match]) -> Catalog:
        read = [table.relation for table in found if table.relation and not table.relation["catalog"]]
        selections = [rows for asked in self._entries for rows in asked["selections"]]
        sql = [text for rows in selections for text in (rows.get("query"), *rows["conditions"]) if text]
        follow_views = self._task.input.get("followViews", False)
        return related_catalog(self._session, every_table, read, sql, follow_views=follow_views)

    def _structures(self, found: Sequence[Match]) -> dict[str, Structure]:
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

    def _structure_of_queries(self, table: Match) -> Structure:
        first, *others = [self._session.dialect.columns(self._session, rows) for rows in self._selections(table)]
        for number, columns in enumerate(others, 2):
            evolution.check_same_columns(f"Part {number} of table {table.name}", first, columns)
        # A driver calls a query's column NOT NULL even where an outer join, or another part, makes it NULL.
        return Structure(columns=[{**column, "nullable": True} for column in first], key=[], identity=no_identity())

    def _planned(
        self, answer: SurveyedTable, table: Match, structure: Structure, indexes: CursorIndexes
    ) -> SurveyedTable:
        asked = self._entries[table.entry]
        intent = asked["intents"].get(table.name)
        if intent and intent["sourceTable"] != table.source:
            intent = None
        if (intent and "published" not in intent) or table.name in self._task.input.get("postponed", []):
            return answer
        entry = fitted_to(asked["entry"], _names(structure))
        published = intent["published"] if intent else None
        planner = ReadPlanner(self._task, self._session, entry, self._selections(table), published, indexes)
        if self._task.input.get("checkOnly"):
            return planner.checked(answer, table.relation, structure)
        if rows := self._task.input.get("sample"):
            return planner.sampled(answer, table.relation, structure, rows)
        self._task.at_table = table.name
        try:
            with holding_locks(self._task, self._session.dialect, self._selections(table)):
                return planner.completed(answer, table.relation, structure)
        finally:
            self._task.at_table = None

    def _selections(self, table: Match) -> list[Selection]:
        return [selection_of(rows, table.relation) for rows in self._entries[table.entry]["selections"]]

    @contextlib.contextmanager
    def _failing_only(self, table: Match) -> Iterator[None]:
        try:
            yield
        except TransientError:
            raise
        except TaskError as error:
            self._task.check_window()
            table.error = str(error)


def _names(structure: Structure) -> list[str]:
    return [column["name"] for column in structure["columns"]]
