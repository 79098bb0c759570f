"""Takes Arrow's nested arrays apart, and puts them together again."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc


def fields_of(structs: pa.StructArray) -> list[tuple[str, pa.Array]]:
    """A field is NULL where its struct is."""
    return [(field.name, values) for field, values in zip(structs.type, structs.flatten(), strict=True)]


def structs_like(original: pa.Array, fields: Mapping[str, pa.Array]) -> pa.StructArray:
    """NULL where `original` is."""
    return pa.StructArray.from_arrays(list(fields.values()), list(fields), mask=nulls_of(original))


def items_of(lists: pa.ListArray) -> pa.Array:
    first, last = lists.offsets[0].as_py(), lists.offsets[-1].as_py()
    return lists.values.slice(first, last - first)


def offsets_of(lists: pa.ListArray) -> pa.Array:
    """Into `items_of`."""
    return pc.subtract(lists.offsets, lists.offsets[0]).cast(pa.int32())


def lists_like(original: pa.ListArray, items: pa.Array) -> pa.ListArray:
    return pa.ListArray.from_arrays(offsets_of(original), items, mask=nulls_of(original))


def nulls_of(values: pa.Array) -> pa.BooleanArray | None:
    return values.is_null() if values.null_count else None


def records_of(table: pa.Table) -> pa.StructArray:
    if not table.num_columns:
        return pa.repeat(pa.scalar({}, pa.struct([])), len(table))
    columns = [each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in table.columns]
    return pa.StructArray.from_arrays(columns, table.column_names)
