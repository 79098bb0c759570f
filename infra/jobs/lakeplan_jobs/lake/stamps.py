"""Fills the columns that lakeplan adds: when a row last changed in the lake, by which run, and when it was deleted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import pyarrow as pa

from lakeplan_jobs.columns.added import DELETED_AT, LOADED_AT, RUN_ID
from lakeplan_jobs.lake.rows import Rows

_INSTANT = pa.timestamp("us", "UTC")


@dataclass(frozen=True)
class Stamp:
    added: Sequence[str]
    run: str
    time: datetime = field(default_factory=lambda: datetime.now(UTC))

    def on(self, rows: Rows, *, deleted: bool = False) -> Rows:
        """`rows` have the source's columns alone."""
        engine, now = rows.engine, rows.engine.string(self.time.isoformat(" "))
        stamps = {
            pa.field(LOADED_AT, _INSTANT): engine.cast(now, _INSTANT),
            pa.field(RUN_ID, pa.string()): engine.string(self.run),
            pa.field(DELETED_AT, _INSTANT): engine.cast(now if deleted else "NULL", _INSTANT),
        }
        added = {column: sql for column, sql in stamps.items() if column.name in self.added}
        return rows.computed({column: rows.column(column.name) for column in rows.schema} | added) if added else rows

    def on_changed(self, rows: Rows, published: Rows) -> Rows:
        """All of `rows`. Those that `published` has with the same values keep their stamps."""
        if LOADED_AT not in self.added or any(column not in published.schema for column in rows.schema):
            return self.on(rows)
        published = alive(published, self.added)
        changed = self.on(rows.without(published, rows.columns))
        return changed.union(published.among(rows, rows.columns).conformed(changed.schema))


def alive(published: Rows, added: Sequence[str]) -> Rows:
    """Without the rows that are marked as deleted."""
    return published.where(f"{published.column(DELETED_AT)} IS NULL") if _has_marks(published, added) else published


def marked(published: Rows, added: Sequence[str]) -> Rows:
    return published.where(f"{published.column(DELETED_AT)} IS NOT NULL" if _has_marks(published, added) else "1 = 0")


def _has_marks(published: Rows, added: Sequence[str]) -> bool:
    """A source may have a column of that name itself."""
    return DELETED_AT in added and DELETED_AT in published.columns
