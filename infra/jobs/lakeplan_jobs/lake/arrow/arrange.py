"""Decides with DuckDB which rows share a file: by their partition, and by `files`."""

from collections.abc import Iterator
from typing import Protocol, runtime_checkable

import pyarrow as pa

from lakeplan_jobs.columns.duck_text import has_text, period_of, text_of
from lakeplan_jobs.lake import partitions
from lakeplan_jobs.lake.arrow.parquet_files import ParquetFiles
from lakeplan_jobs.lake.layout import folder_columns
from lakeplan_jobs.lake.model import Partition, totals
from lakeplan_jobs.lake.rows import Rows
from lakeplan_jobs.lake.schema import as_stored, type_name
from lakeplan_jobs.lake.write.source import Attempt
from lakeplan_jobs.protocol.lake import DataFile, Layout, Table
from lakeplan_jobs.protocol.source import PartitionKey
from lakeplan_jobs.runtime.context import TaskContext

# With more places, Spark spells a small decimal as 1E-7.
_LAST_PLAIN_SCALE = 6


@runtime_checkable
class Sorter(Protocol):
    def read_files(self, folder: str, layout: Layout, files: list[DataFile]) -> Rows: ...

    def batches(self, rows: Rows) -> Iterator[pa.RecordBatch]: ...


def can_name(table: Table, schema: pa.Schema) -> bool:
    """Whether DuckDB spells the table's partition values as Spark does."""
    types = [schema.field(key["column"]).type for key in table["partitionBy"] if key["column"] in schema.names]
    return all(has_text(type_name(one)) and getattr(one, "scale", 0) <= _LAST_PLAIN_SCALE for one in types)


def rewritten(
    task: TaskContext,
    engine: Sorter,
    attempt: Attempt,
    schema: pa.Schema,
    first: list[DataFile],
    partition: Partition | None,
) -> list[DataFile]:
    table = attempt.table
    rows = engine.read_files(attempt.folder, Layout(format="parquet", schema=as_stored(schema), partitionBy=[]), first)
    if partition is None:
        values = ", ".join(_value(rows, key) for key in table["partitionBy"])
        counts = _counts(task, table, rows, values)
        stored = rows.select([name for name in rows.columns if name not in folder_columns(table)]).schema
        sql = f"SELECT {', '.join(map(rows.column, stored.names))} FROM ({rows.sql}) t ORDER BY {values}"
        rows = Rows(rows.engine, sql, stored)
    else:
        counts = [(partition, totals(first)["rows"])]
    stream, shares = _Stream(engine.batches(rows)), table.get("files", 1)
    files: list[DataFile] = []
    for values_of_keys, count in counts:
        writer = ParquetFiles(attempt, "1", rows.schema, values_of_keys)
        for share in range(shares):
            files += writer.write(len(files), stream.take(count * (share + 1) // shares - count * share // shares))
    return files


def _counts(task: TaskContext, table: Table, rows: Rows, values: str) -> list[tuple[Partition, int]]:
    """Each partition with the number of its rows, in the order of their values."""
    groups = f"SELECT {values}, count(*) AS n FROM ({rows.sql}) t GROUP BY ALL ORDER BY ALL"
    # Counted first, as a key that is unique would bring every row into Python.
    [(count, total)] = rows.engine.collect(f"SELECT count(*), sum(n) FROM ({groups})")
    if warning := partitions.judge_count(table, count, total):
        task.warn(warning)
    counts = [(list(found), number) for *found, number in rows.engine.collect(groups)]
    for partition, _ in counts:
        partitions.check_values(table, partition)
    return counts


def _value(rows: Rows, key: PartitionKey) -> str:
    column, lake_type = rows.column(key["column"]), type_name(rows.type_of(key["column"]))
    return (
        text_of(column, lake_type) if key["transform"] == "identity" else period_of(column, lake_type, key["transform"])
    )


class _Stream:
    def __init__(self, batches: Iterator[pa.RecordBatch]) -> None:
        self._batches = filter(len, batches)
        self._rest: pa.RecordBatch | None = None

    def take(self, count: int) -> Iterator[pa.RecordBatch]:
        while count and (batch := self._rest or next(self._batches, None)):
            taken = batch.slice(0, count)
            self._rest, count = batch.slice(len(taken)), count - len(taken)
            yield taken
