"""Removes repeats. Rows are in the table's schema by now, so the order and case of their keys no longer count."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.convert.schema.arrays import fields_of, items_of, lists_like, nulls_of, offsets_of, structs_like
from lakeplan_jobs.lake.rows import Rows
from lakeplan_jobs.runtime.duck import open_duckdb

# Lake names have no spaces, so these cannot clash with a column.
#: A digest of the record before its masks: masked rows that look alike may have been different records.
AS_READ = "lakeplan read"
#: A digest of the row as the lake has it.
AS_STORED = "lakeplan stored"
_COPY = "lakeplan first"


class Comparer:
    """For one thread."""

    def __init__(self, salt: bytes) -> None:
        """Digests are staged. The salt is stored nowhere, so they tell nothing about a value that is masked."""
        self._salt = salt.hex()
        self._duckdb: Any = None

    def digests(self, values: pa.Array) -> pa.Array:
        """Equal for equal values of one type. Arrow can neither compare nor group nested ones."""
        self._duckdb = self._duckdb or open_duckdb(threads=1)
        self._duckdb.register("compared", pa.table({"v": values}).__arrow_c_stream__())
        sql = "SELECT unhex(sha256($1 || coalesce(to_json(v)::VARCHAR, ''))) FROM compared"
        return self._duckdb.sql(sql, params=[self._salt]).to_arrow_table().column(0).combine_chunks().cast(pa.binary())

    def without_repeated_items(self, values: pa.Array) -> pa.Array:
        if pa.types.is_struct(values.type):
            return structs_like(values, {name: self.without_repeated_items(inner) for name, inner in fields_of(values)})
        if not pa.types.is_list(values.type) or not len(items_of(values)):
            return values
        lists = lists_like(values, items := self.without_repeated_items(items_of(values)))
        positions = pa.arange(0, len(items))
        keys = self.digests(items) if pa.types.is_nested(items.type) else items
        entries = pa.table({"list": pc.list_parent_indices(lists), "key": keys, "position": positions})
        firsts = entries.group_by(["list", "key"], use_threads=False).aggregate([("position", "min")])["position_min"]
        is_first = pc.is_in(positions, firsts.combine_chunks())
        kept_before = pa.concat_arrays([pa.array([0], pa.int32()), pc.cumulative_sum(is_first.cast(pa.int32()))])
        return pa.ListArray.from_arrays(
            kept_before.take(offsets_of(lists)), items.filter(is_first), mask=nulls_of(lists)
        )

    def close(self) -> None:
        if self._duckdb:
            self._duckdb.close()


def first_of_each(rows: Rows) -> Rows:
    """One of the rows that have the same AS_READ."""
    copies = f"row_number() OVER (PARTITION BY {rows.column(AS_READ)} ORDER BY {rows.column(AS_STORED)})"
    numbered = rows.computed(
        {field: rows.column(field.name) for field in rows.schema} | {pa.field(_COPY, pa.int64()): copies}
    )
    return numbered.where(f"{rows.column(_COPY)} = 1").select(rows.columns)
