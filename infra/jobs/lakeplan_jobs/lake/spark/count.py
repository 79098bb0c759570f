"""Counts the rows that files really hold."""

import functools
from collections.abc import Callable
from typing import Any

from pyspark.sql import DataFrame

from lakeplan_jobs.lake.layout import file_key
from lakeplan_jobs.lake.model import FileFormat
from lakeplan_jobs.lake.rows import FILE
from lakeplan_jobs.lake.spark.files import SLOT, file_of_row, scan


def count_rows(written: DataFrame, paths: list[str], stored_as: FileFormat) -> list[int]:
    """`written` is not evaluated: it only tells the files' columns."""
    if stored_as == "parquet":
        return list(map(_footer_counter(written.sparkSession.sparkContext), paths))
    fields = [field for field in written.schema if field.name != SLOT]
    rows = scan(written.sparkSession, paths, stored_as, fields)
    counts = {row[FILE]: row["count"] for row in rows.groupBy(file_of_row(rows).alias(FILE)).count().collect()}
    return [counts.get(file_key(path), 0) for path in paths]


@functools.cache
def _footer_counter(context: Any) -> Callable[[str], int]:
    """A Parquet file's footer has its count, so that it takes no Spark job. Each look-up here is a call to the JVM."""
    settings = context._jsc.hadoopConfiguration()
    as_path = getattr(context._jvm, "org.apache.hadoop.fs.Path")
    as_input = getattr(context._jvm, "org.apache.parquet.hadoop.util.HadoopInputFile").fromPath
    open_reader = getattr(context._jvm, "org.apache.parquet.hadoop.ParquetFileReader").open

    def count(path: str) -> int:
        reader = open_reader(as_input(as_path(path), settings))
        try:
            return int(reader.getRecordCount())
        finally:
            reader.close()

    return count
