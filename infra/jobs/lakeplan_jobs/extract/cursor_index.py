"""Whether an index serves a table's cursor. Small tables are not asked about, as a scan of one costs little."""

import functools
from collections.abc import Sequence

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Table
from lakeplan_jobs.protocol.catalog import Index
from lakeplan_jobs.protocol.source import Column
from lakeplan_jobs.reading.counting import LARGE_TABLE_ROWS
from lakeplan_jobs.source_catalog.constraints import indexes_of
from lakeplan_jobs.source_catalog.lookup import Path, parents_of_all, path_of, unless_refused


class CursorIndexes:
    def __init__(self, session: Session, tables: Sequence[Table]) -> None:
        self._session = session
        self._large = {
            path_of(table): table
            for table in tables
            if table["kind"] in ("table", "partition") and (table["rows"] or 0) >= LARGE_TABLE_ROWS
        }

    def lacking(self, table: Table | None, cursor: Sequence[Column], *, is_filtered: bool) -> list[Column]:
        """A filter may fix the columns that stand before the cursor in an index."""
        if table is None or path_of(table) not in self._large or self._indexes is None:
            return []
        indexes = self._indexes.get(path_of(table), [])
        served = {name for index in indexes for name in index["columns"][: None if is_filtered else 1]}
        return [column for column in cursor if column["name"] not in served]

    def is_parent(self, table: Table) -> bool:
        return path_of(table) in self._child_of

    @functools.cached_property
    def _child_of(self) -> dict[Path, Path]:
        parents = parents_of_all(self._session)
        return {parent: child for child, its in parents.items() for parent in its if parent in self._large}

    @functools.cached_property
    def _indexes(self) -> dict[Path, list[Index]] | None:
        """Partitions may have indexes that their parent lacks, so one partition of each table is asked about too."""
        with unless_refused():
            child_of = self._child_of
            children: list[Table] = [
                {**self._large[parent], "schema": schema, "name": name} for parent, (schema, name) in child_of.items()
            ]
            asked = {path_of(table): table for table in (*self._large.values(), *children)}
            found = indexes_of(self._session, [*asked.values()])
            return {path: found.get(path, []) + found.get(child_of.get(path, ()), []) for path in self._large}
        return None
