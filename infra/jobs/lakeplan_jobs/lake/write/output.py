"""Writes a frame to files once, and counts the rows back from those files."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from lakeplan_jobs.lake import formats
from lakeplan_jobs.lake.files import FILE, SLOT, file_key, file_of_row, scan
from lakeplan_jobs.lake.model import DataFile, FileFormat, Partition, Table
from lakeplan_jobs.runtime import storage

_COMMIT_OPTIONS = {
    "mapreduce.fileoutputcommitter.marksuccessfuljobs": "false",
    # One rename less for each file, which on S3 is a copy. Nobody reads the folder before the write has ended.
    "mapreduce.fileoutputcommitter.algorithm.version": "2",
}


@dataclass(frozen=True)
class Output:
    """Where one attempt at a batch writes."""

    table: Table
    batch_id: str
    folder: str

    def write(
        self,
        frame: DataFrame,
        name: str,
        file_format: FileFormat,
        rows_per_file: int,
        partition_of: Callable[[int], Partition],
    ) -> list[DataFile]:
        """Rows go to separate files by their `SLOT`, if the frame has one. 0 rows per file means no limit."""
        folder = f"{self.folder}/{name}"
        options = formats.write_options(self.table, file_format) | _COMMIT_OPTIONS
        # A write has no option for it. The tables of one order are of one plan, so they agree.
        is_legacy = self.table["legacyParquet"] and self.table["format"] != "iceberg"
        frame.sparkSession.conf.set("spark.sql.parquet.writeLegacyFormat", is_legacy)
        writer = formats.encode(frame, file_format).write
        if SLOT in frame.columns:
            writer = writer.partitionBy(SLOT)
        writer.options(maxRecordsPerFile=rows_per_file, **options).save(folder, file_format)
        # An attempt of a Spark task that failed can leave files in `_temporary`.
        sizes = {path: size for path, size in storage.list_files(folder).items() if not re.search(r"(^|/)[_.]", path)}
        paths = [f"{folder}/{path}" for path in sizes]
        counts = (
            _count_parquet(frame.sparkSession, paths)
            if file_format == "parquet"
            else _count_text(frame, paths, file_format)
        )
        return [
            DataFile(
                path=f"{name}/{path}", partition=partition_of(_slot(path)), rows=rows, bytes=size, batch=self.batch_id
            )
            for (path, size), rows in sorted(zip(sizes.items(), counts, strict=True))
        ]


def _slot(path: str) -> int:
    return int(path.removeprefix(f"{SLOT}=").partition("/")[0]) if "/" in path else 0


def _count_text(frame: DataFrame, paths: list[str], file_format: FileFormat) -> list[int]:
    fields = [field for field in frame.schema if field.name != SLOT]
    rows = scan(frame.sparkSession, paths, file_format, fields).groupBy(file_of_row().alias(FILE)).count()
    counts = {row[FILE]: row["count"] for row in rows.collect()}
    return [counts.get(file_key(path), 0) for path in paths]


def _count_parquet(spark: SparkSession, paths: list[str]) -> list[int]:
    """From the files' footers, which takes no Spark job."""
    context: Any = spark.sparkContext
    settings = context._jsc.hadoopConfiguration()
    path_class = getattr(context._jvm, "org.apache.hadoop.fs.Path")
    input_class = getattr(context._jvm, "org.apache.parquet.hadoop.util.HadoopInputFile")
    reader_class = getattr(context._jvm, "org.apache.parquet.hadoop.ParquetFileReader")

    def count(path: str) -> int:
        reader = reader_class.open(input_class.fromPath(path_class(path), settings))
        try:
            return int(reader.getRecordCount())
        finally:
            reader.close()

    return [count(path) for path in paths]
