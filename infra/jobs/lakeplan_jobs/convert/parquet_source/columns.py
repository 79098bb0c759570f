"""Reads a Parquet file in the lake's types, which are fewer than Parquet's."""

import contextlib
import uuid
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.schema.arrays import fields_of, items_of, lists_like, nulls_of, offsets_of
from lakeplan_jobs.convert.schema.digits import DECIMAL_DIGITS
from lakeplan_jobs.runtime.errors import TaskError

_BYTES_A_BATCH = 8 * 2**20
_MOST_ROWS_A_BATCH = 2**15
_WIDER = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
    pa.float16(): pa.float32(),
    pa.date64(): pa.date32(),
    pa.large_string(): pa.string(),
    pa.string_view(): pa.string(),
    pa.large_binary(): pa.binary(),
    pa.binary_view(): pa.binary(),
}
_LISTS = (pa.ListType, pa.LargeListType, pa.FixedSizeListType, pa.ListViewType, pa.LargeListViewType)


class ParquetColumns:
    def __init__(self, parquet: pq.ParquetFile, location: str, nested_nanoseconds: bool) -> None:
        """With `nested_nanoseconds`, such a timestamp inside a struct or list is a plain number."""
        self.metadata = parquet.metadata
        self._parquet, self._location, self._nested_nanoseconds = parquet, location, nested_nanoseconds
        self._leaves = [parquet.schema.column(position) for position in range(self.metadata.num_columns)]

    def record_type(self) -> pa.StructType:
        schema = self._parquet.schema_arrow
        return self._records([pa.nulls(0, field.type) for field in schema]).type

    def batches(self) -> Iterator[pa.StructArray]:
        groups = map(self.metadata.row_group, range(self.metadata.num_row_groups))
        widest = max((group.total_byte_size / group.num_rows for group in groups if group.num_rows), default=1)
        rows = max(1, min(_MOST_ROWS_A_BATCH, int(_BYTES_A_BATCH / max(widest, 1))))
        for batch in self._parquet.iter_batches(rows, use_threads=False):
            yield self._records(batch.columns)

    def _records(self, columns: list[pa.Array]) -> pa.StructArray:
        names, leaves, converted = self._parquet.schema_arrow.names, iter(self._leaves), []
        for name, values in zip(names, columns, strict=True):
            try:
                converted.append(self._in_lake_types(values, leaves, top=True))
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
                raise TaskError(
                    f'{self._location}: column "{name}" has a value or a type ({values.type}) that the lake cannot '
                    "hold. Write that column as text."
                ) from None
        return pa.StructArray.from_arrays(converted, names)

    def _in_lake_types(self, values: pa.Array, leaves: Iterator[Any], top: bool = False) -> pa.Array:
        found = values.type
        if isinstance(found, pa.BaseExtensionType):
            return self._in_lake_types(values.storage, leaves, top)
        if pa.types.is_dictionary(found):
            return self._in_lake_types(values.dictionary_decode(), leaves, top)
        if pa.types.is_struct(found):
            names, fields = zip(*fields_of(values), strict=True)
            converted = [self._in_lake_types(inner, leaves) for inner in fields]
            return pa.StructArray.from_arrays(converted, names, mask=nulls_of(values))
        if pa.types.is_map(found):
            keys, items = (self._in_lake_types(each, leaves) for each in items_of(values).flatten())
            return pa.MapArray.from_arrays(offsets_of(values), keys, items, mask=nulls_of(values))
        if isinstance(found, _LISTS):
            lists = values if pa.types.is_list(found) else _as_plain_lists(values)
            return lists_like(lists, self._in_lake_types(items_of(lists), leaves))
        leaf = next(leaves)
        if pa.types.is_timestamp(found):
            if found.unit == "ns" and self._nested_nanoseconds and not top:
                return values.cast(pa.int64())
            cut = (
                pc.floor_temporal(values.cast(pa.timestamp("ns")), unit="microsecond") if found.unit == "ns" else values
            )
            return cut.cast(pa.timestamp("us", "UTC" if found.tz or leaf.physical_type == "INT96" else None))
        return _plain(values, leaf.logical_type.type)


@contextlib.contextmanager
def open_parquet(file: InputFile, *, nested_nanoseconds: bool = False) -> Iterator[ParquetColumns]:
    try:
        with file.open() as stored:
            parquet = pq.ParquetFile(stored, coerce_int96_timestamp_unit="us", buffer_size=2**20)
            yield ParquetColumns(parquet, file.location, nested_nanoseconds)
    except (pa.ArrowException, OSError) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise TaskError(f"{file.location} cannot be read as Parquet: {cause}. Replace the file or remove it.") from None


def _as_plain_lists(lists: pa.Array) -> pa.ListArray:
    ends = pc.cumulative_sum(pc.list_value_length(lists).fill_null(0).cast(pa.int32()))
    offsets = pa.concat_arrays([pa.array([0], pa.int32()), ends])
    return pa.ListArray.from_arrays(offsets, lists.flatten(), mask=nulls_of(lists))


def _plain(values: pa.Array, logical_type: str) -> pa.Array:
    found = values.type
    if logical_type == "UUID":
        return pa.array([value and str(uuid.UUID(bytes=value)) for value in values.to_pylist()], pa.string())
    if pa.types.is_time(found):
        texts = values.cast(pa.time64("ns")).cast(pa.string())
        return pc.ascii_rtrim(pc.ascii_rtrim(texts, "0"), ".")
    if logical_type in ("ENUM", "JSON"):
        return values.cast(pa.string())
    if pa.types.is_decimal(found):
        fits = found.precision <= DECIMAL_DIGITS
        return values.cast(pa.decimal128(found.precision, found.scale) if fits else pa.string())
    if pa.types.is_duration(found):
        return values.cast(pa.int64())
    return values.cast(pa.binary() if pa.types.is_fixed_size_binary(found) else _WIDER.get(found, found))
