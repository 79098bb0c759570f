"""Writes a frame to files once, and counts the rows back from those files."""

import os
import re
from collections.abc import Callable

from pyspark.sql import DataFrame

from lakeplan_jobs.lake.model import FileFormat, Partition
from lakeplan_jobs.lake.spark import formats
from lakeplan_jobs.lake.spark.count import count_rows
from lakeplan_jobs.lake.spark.files import SLOT
from lakeplan_jobs.lake.write.source import Attempt
from lakeplan_jobs.protocol.lake import DataFile, Table
from lakeplan_jobs.runtime import storage

_COMMIT_OPTIONS = {
    "mapreduce.fileoutputcommitter.marksuccessfuljobs": "false",
    # One rename less for each file, which on S3 is a copy. Nobody reads the folder before the write has ended.
    "mapreduce.fileoutputcommitter.algorithm.version": "2",
}


def write_frame(
    attempt: Attempt,
    frame: DataFrame,
    name: str,
    stored_as: FileFormat,
    rows_per_file: int,
    partition_of: Callable[[int], Partition],
) -> list[DataFile]:
    """Rows go to separate files by their `SLOT`, if the frame has one. 0 rows per file means no limit."""
    folder = f"{attempt.folder}/{name}"
    _save(attempt.table, frame, folder, stored_as, rows_per_file)
    # An attempt of a Spark task that failed can leave files in `_temporary`.
    sizes = {path: size for path, size in storage.list_files(folder).items() if not re.search(r"(^|/)[_.]", path)}
    counts = count_rows(frame, [f"{folder}/{path}" for path in sizes], stored_as)
    return [
        DataFile(
            path=f"{name}/{path}", partition=partition_of(_slot(path)), rows=rows, bytes=size, batch=attempt.batch_id
        )
        for (path, size), rows in sorted(zip(sizes.items(), counts, strict=True))
    ]


def _save(table: Table, frame: DataFrame, folder: str, stored_as: FileFormat, rows_per_file: int) -> None:
    if not storage.is_s3(folder):
        # Hadoop starts a `chmod` process for each folder that it makes, which is much of a small table's time.
        os.makedirs(f"{folder}/_temporary/0/_temporary")
    # A write has no option for it. The tables of one order are of one plan, so they agree.
    is_legacy = table["legacyParquet"] and table["format"] != "iceberg"
    frame.sparkSession.conf.set("spark.sql.parquet.writeLegacyFormat", is_legacy)
    options = formats.write_options(table, stored_as) | _COMMIT_OPTIONS
    slots = [SLOT] if SLOT in frame.columns else None
    formats.encode(frame, stored_as).write.save(
        folder, stored_as, "append", slots, maxRecordsPerFile=rows_per_file, **options
    )


def _slot(path: str) -> int:
    return int(path.removeprefix(f"{SLOT}=").partition("/")[0]) if "/" in path else 0
