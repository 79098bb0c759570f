"""Stages a frame as a batch.

The frame may be a live read of a database, so it is evaluated once: straight to Parquet, with no shuffle. Often that is
the batch. Where it must be partitioned, resized or turned into text, further passes read that first copy.
"""

import contextlib
import secrets
from collections.abc import Iterator

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

from lakeplan_jobs.lake import batches, partitions
from lakeplan_jobs.lake.files import SLOT, no_rows, scan
from lakeplan_jobs.lake.integrity import with_checksums
from lakeplan_jobs.lake.layout import file_format, plain, schema_of
from lakeplan_jobs.lake.model import Partition, label, totals
from lakeplan_jobs.lake.write import arrange, sizes
from lakeplan_jobs.lake.write.csv_limits import check_csv
from lakeplan_jobs.lake.write.keys import check_keys
from lakeplan_jobs.lake.write.output import Output
from lakeplan_jobs.protocol.lake import Batch, BatchContents, DataFile, Layout, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

_FIRST_COPY = "0"
_MAX_RESIZES = 2


def stage(
    task: TaskContext, table: Table, frame: DataFrame, batch_id: str, partition: Partition | None = None
) -> Batch:
    """With `partition`, all rows have those key values, and the frame lacks the keys' columns."""
    fields = [StructField(field.name, plain(field.dataType)) for field in frame.schema]
    if partition is not None:
        partitions.check_values(table, partition)
        fields += [StructField(key["column"], StringType()) for key in table["partitionBy"]]
        if table["format"] == "iceberg":
            keys = zip(table["partitionBy"], partition, strict=True)
            frame = frame.withColumns({key["column"]: F.lit(value).cast("string") for key, value in keys})
    check_keys(table, StructType(fields))
    layout = Layout(format=table["format"], schema=StructType(fields).jsonValue(), partitionBy=table["partitionBy"])
    with _new_attempt(task, table, batch_id) as output:
        files = _write(task, output, frame, partition if table["partitionBy"] else [])
        return _record(output, layout, files, [] if partition is None else [partition])


def restage(task: TaskContext, table: Table, frame: DataFrame, size: int) -> Batch:
    """Stages rows that come from the lake's own files, of about `size` bytes, in as few files as `fileSize` allows."""
    rows = frame if table["partitionBy"] else frame.coalesce(sizes.files_for(table, size))
    return stage(task, table, rows, f"rewritten {secrets.token_hex(8)}")


def stage_empty(task: TaskContext, table: Table, layout: Layout, batch_id: str) -> Batch:
    """One file without rows, from which a reader of an empty table learns all its columns."""
    derived = [partitions.key_name(key) for key in layout["partitionBy"] if key["transform"] != "identity"]
    frame = no_rows(task.spark, [*schema_of(layout), *(StructField(name, StringType()) for name in derived)])
    with _new_attempt(task, table, batch_id) as output:
        return _record(
            output, layout, output.write(frame, _FIRST_COPY, file_format(layout["format"]), 0, lambda _: []), []
        )


def check_complete(table: Table, given: int, written: int) -> None:
    if written != given:
        raise TaskError(f"The files of {label(table)} hold {written:,} rows instead of {given:,}.")


@contextlib.contextmanager
def _new_attempt(task: TaskContext, table: Table, batch_id: str) -> Iterator[Output]:
    # A job that was taken over must not remove what its successor has staged.
    task.check_may_publish()
    attempts = batches.attempts_folder(task, table, batch_id)
    storage.remove_folder(attempts)
    output = Output(table, batch_id, f"{attempts}/{secrets.token_hex(8)}")
    try:
        yield output
    except Exception:
        # Spark's tasks may still be writing there. The next attempt removes what they leave.
        with contextlib.suppress(OSError):
            storage.remove_folder(output.folder)
        raise


def _record(output: Output, layout: Layout, files: list[DataFile], named: list[Partition]) -> Batch:
    batch = Batch(id=output.batch_id, token=output.folder.rpartition("/")[2], folder=output.folder, **totals(files))
    held = [list(values) for values in dict.fromkeys(tuple(file["partition"]) for file in files)]
    contents = BatchContents(
        format=layout["format"],
        schema=layout["schema"],
        partitionBy=layout["partitionBy"],
        files=with_checksums(output.folder, files),
        partitions=named or held,
    )
    if "basis" in output.table:
        contents["basis"] = output.table["basis"]
    batches.save_contents(batch, contents)
    return batch


def _write(task: TaskContext, output: Output, frame: DataFrame, partition: Partition | None) -> list[DataFile]:
    """`partition` is None where the rows have yet to be sorted into partitions."""
    table = output.table
    can_be_final = partition is not None and file_format(table["format"]) == "parquet"
    limit = sizes.guessed_row_limit(table, frame.schema) if can_be_final else 0
    first = _with_rows(output.write(frame, _FIRST_COPY, "parquet", limit, lambda _: partition or []))
    if not first or (can_be_final and sizes.fits(table, first, limit)):
        return first

    paths = [f"{output.folder}/{file['path']}" for file in first]
    copy = scan(task.spark, paths, "parquet", frame.schema.fields)
    if partition is None:
        arranged = arrange.into_partitions(table, copy, arrange.find_partitions(task, table, copy))
    else:
        arranged = arrange.into_files(table, copy, partition, totals(first)["bytes"])
    if table["format"] == "csv":
        check_csv(task, table, arranged.frame.drop(SLOT))
    files = _write_to_size(output, arranged, first)
    check_complete(table, totals(first)["rows"], totals(files)["rows"])
    storage.remove_folder(f"{output.folder}/{_FIRST_COPY}")
    return files


def _write_to_size(output: Output, arranged: arrange.Arranged, first: list[DataFile]) -> list[DataFile]:
    """Each pass takes the size of a row from the largest file of the pass before."""
    table, files = output.table, first
    stored_as = file_format(table["format"])
    for attempt in range(1, _MAX_RESIZES + 2):
        limit = sizes.measured_row_limit(table, files)
        if attempt > 1:
            storage.remove_folder(f"{output.folder}/{attempt - 1}")
        files = _with_rows(output.write(arranged.frame, str(attempt), stored_as, limit, arranged.partition_of))
        if not files or sizes.fits(table, files, limit):
            break
    return files


def _with_rows(files: list[DataFile]) -> list[DataFile]:
    return [file for file in files if file["rows"] > 0]
