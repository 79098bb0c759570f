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
        if LOADED_AT not in self.added or LOADED_AT not in published.columns:
            return self.on(rows)
        published = _as_typed_now(alive(published, self.added), rows.schema, self.on(rows).schema)
        changed = self.on(rows.without(published, rows.columns))
        return changed.union(published.among(rows, rows.columns))


def _as_typed_now(published: Rows, read: pa.Schema, stamped: pa.Schema) -> Rows:
    """Those whose values a column that was given another type still holds exactly. A new column is NULL."""
    engine = published.engine
    for now in (now for now in read if now.name in published.columns and now not in published.schema):
        value, was = published.column(now.name), published.type_of(now.name)
        if not all(map(_is_number_or_text, (was, now.type))):
            return published.select([LOADED_AT]).where("1 = 0").conformed(stamped)
        published = published.where(f"{engine.cast(engine.cast(value, now.type), was)} IS NOT DISTINCT FROM {value}")
    return published.conformed(stamped)


def _is_number_or_text(data_type: pa.DataType) -> bool:
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_string)
    return any(is_kind(data_type) for is_kind in kinds)


def alive(published: Rows, added: Sequence[str]) -> Rows:
    """Without the rows that are marked as deleted."""
    return published.where(f"{published.column(DELETED_AT)} IS NULL") if _has_marks(published, added) else published


def marked(published: Rows, added: Sequence[str]) -> Rows:
    return published.where(f"{published.column(DELETED_AT)} IS NOT NULL" if _has_marks(published, added) else "1 = 0")


def _has_marks(published: Rows, added: Sequence[str]) -> bool:
    """A source may have a column of that name itself."""
    return DELETED_AT in added and DELETED_AT in published.columns
