"""Stages rows as a batch."""

import contextlib
import secrets
from collections.abc import Iterator

import pyarrow as pa

from lakeplan_jobs.lake import batches, partitions
from lakeplan_jobs.lake.arrow.parquet_files import ParquetFiles
from lakeplan_jobs.lake.integrity import with_checksums
from lakeplan_jobs.lake.layout import file_format, schema_of
from lakeplan_jobs.lake.model import Partition, totals
from lakeplan_jobs.lake.rows import Rows
from lakeplan_jobs.lake.schema import as_stored
from lakeplan_jobs.lake.write import sizes
from lakeplan_jobs.lake.write.keys import check_keys
from lakeplan_jobs.lake.write.source import FIRST_COPY, Attempt, Source
from lakeplan_jobs.protocol.lake import Batch, BatchContents, DataFile, Layout, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext


def stage(task: TaskContext, table: Table, source: Source, batch_id: str, partition: Partition | None = None) -> Batch:
    """With `partition`, all rows have those key values, and the source lacks the keys' columns."""
    schema = source.schema
    if partition is not None:
        partitions.check_values(table, partition)
        schema = pa.schema([*schema, *(pa.field(key["column"], pa.string()) for key in table["partitionBy"])])
    check_keys(table, schema)
    layout = Layout(format=table["format"], schema=as_stored(schema), partitionBy=table["partitionBy"])
    with _new_attempt(task, table, batch_id) as attempt:
        files = source.write(attempt, partition if table["partitionBy"] else [])
        return _record(attempt, layout, files, [] if partition is None else [partition])


def restage(task: TaskContext, table: Table, rows: Rows, size: int) -> Batch:
    """Stages rows that come from the lake's own files, of about `size` bytes, in as few files as `fileSize` allows."""
    rows = rows if table["partitionBy"] else rows.in_files(sizes.files_for(table, size))
    return stage(task, table, rows, f"rewritten {secrets.token_hex(8)}")


def stage_empty(task: TaskContext, table: Table, layout: Layout, batch_id: str) -> Batch:
    """One file without rows, from which a reader of an empty table learns all its columns."""
    derived = [partitions.key_name(key) for key in layout["partitionBy"] if key["transform"] != "identity"]
    schema = pa.schema([*schema_of(layout), *(pa.field(name, pa.string()) for name in derived)])
    with _new_attempt(task, table, batch_id) as attempt:
        if file_format(layout["format"]) == "parquet":
            return _record(attempt, layout, ParquetFiles(attempt, FIRST_COPY, schema, []).write_empty(), [])
        from lakeplan_jobs.lake.spark.source import write_empty

        return _record(attempt, layout, write_empty(task, attempt, schema, file_format(layout["format"])), [])


@contextlib.contextmanager
def _new_attempt(task: TaskContext, table: Table, batch_id: str) -> Iterator[Attempt]:
    # A job that was taken over must not remove what its successor has staged.
    task.check_may_publish()
    attempts = batches.attempts_folder(task, table, batch_id)
    storage.remove_folder(attempts)
    attempt = Attempt(table, batch_id, f"{attempts}/{secrets.token_hex(8)}")
    try:
        yield attempt
    except Exception:
        # Spark's tasks may still be writing there. The next attempt removes what they leave.
        with contextlib.suppress(OSError):
            storage.remove_folder(attempt.folder)
        raise


def _record(attempt: Attempt, layout: Layout, files: list[DataFile], named: list[Partition]) -> Batch:
    batch = Batch(id=attempt.batch_id, token=attempt.folder.rpartition("/")[2], folder=attempt.folder, **totals(files))
    held = [list(values) for values in dict.fromkeys(tuple(file["partition"]) for file in files)]
    contents = BatchContents(
        format=layout["format"],
        schema=layout["schema"],
        partitionBy=layout["partitionBy"],
        files=with_checksums(attempt.folder, files),
        partitions=named or held,
    )
    if "basis" in attempt.table:
        contents["basis"] = attempt.table["basis"]
    batches.save_contents(batch, contents)
    return batch
