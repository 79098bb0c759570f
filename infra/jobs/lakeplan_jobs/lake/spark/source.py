"""Stages a DataFrame. Its first copy is written with no shuffle."""

from dataclasses import dataclass

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from lakeplan_jobs.lake.layout import file_format
from lakeplan_jobs.lake.model import FileFormat, Partition, totals
from lakeplan_jobs.lake.spark import arrange
from lakeplan_jobs.lake.spark.csv_limits import check_csv
from lakeplan_jobs.lake.spark.files import SLOT, no_rows, scan
from lakeplan_jobs.lake.spark.output import write_frame
from lakeplan_jobs.lake.spark.types import arrow_schema, spark_schema
from lakeplan_jobs.lake.write import sizes
from lakeplan_jobs.lake.write.source import FIRST_COPY, Attempt, check_complete
from lakeplan_jobs.protocol.lake import DataFile
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext

_MAX_RESIZES = 2


@dataclass(frozen=True)
class FrameSource:
    task: TaskContext
    frame: DataFrame

    @property
    def schema(self) -> pa.Schema:
        return arrow_schema(self.frame.schema)

    def write(self, attempt: Attempt, partition: Partition | None) -> list[DataFile]:
        table, frame = attempt.table, self.frame
        if partition and table["format"] == "iceberg":
            keys = zip(table["partitionBy"], partition, strict=True)
            frame = frame.withColumns({key["column"]: F.lit(value).cast("string") for key, value in keys})
        can_be_final = partition is not None and file_format(table["format"]) == "parquet"
        limit = sizes.guessed_row_limit(table, arrow_schema(frame.schema)) if can_be_final else 0
        first = _with_rows(write_frame(attempt, frame, FIRST_COPY, "parquet", limit, lambda _: partition or []))
        if not first or (can_be_final and sizes.fits(table, first, limit)):
            return first
        files = rewritten(self.task, attempt, frame.schema, first, partition)
        check_complete(table, totals(first)["rows"], totals(files)["rows"])
        storage.remove_folder(f"{attempt.folder}/{FIRST_COPY}")
        return files


def rewritten(
    task: TaskContext, attempt: Attempt, schema: StructType, first: list[DataFile], partition: Partition | None
) -> list[DataFile]:
    table = attempt.table
    copy = scan(task.spark, [f"{attempt.folder}/{file['path']}" for file in first], "parquet", schema.fields)
    if partition is None:
        arranged = arrange.into_partitions(table, copy, arrange.find_partitions(task, table, copy))
    else:
        arranged = arrange.into_files(table, copy, partition, totals(first)["bytes"])
    if table["format"] == "csv":
        check_csv(task, table, arranged.frame.drop(SLOT))
    return _write_to_size(attempt, arranged, first)


def write_empty(task: TaskContext, attempt: Attempt, schema: pa.Schema, stored_as: FileFormat) -> list[DataFile]:
    frame = no_rows(task.spark, spark_schema(schema).fields)
    return write_frame(attempt, frame, FIRST_COPY, stored_as, 0, lambda _: [])


def _write_to_size(attempt: Attempt, arranged: arrange.Arranged, first: list[DataFile]) -> list[DataFile]:
    """Each pass takes the size of a row from the largest file of the pass before."""
    table, files = attempt.table, first
    stored_as = file_format(table["format"])
    for number in range(1, _MAX_RESIZES + 2):
        limit = sizes.measured_row_limit(table, files)
        if number > 1:
            storage.remove_folder(f"{attempt.folder}/{number - 1}")
        files = _with_rows(write_frame(attempt, arranged.frame, str(number), stored_as, limit, arranged.partition_of))
        if not files or sizes.fits(table, files, limit):
            break
    return files


def _with_rows(files: list[DataFile]) -> list[DataFile]:
    return [file for file in files if file["rows"] > 0]
