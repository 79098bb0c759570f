"""pandas writes timestamps in nanoseconds, which Spark reads only as plain numbers."""

import re

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from lakeplan_jobs.jdbc.java import java_class

# As Parquet prints a schema: a column is indented by two spaces, and `true` means UTC.
_COLUMN = re.compile(
    r"^  (?:optional|required) int64 (.*) \(TIMESTAMP\(NANOS,(true|false)\)\)(?: = \d+)?;$", re.MULTILINE
)


def nanosecond_columns(spark: SparkSession, location: str) -> dict[str, str]:
    """The type that each such column of a file stands for."""
    path = java_class("org.apache.hadoop.fs.Path")(location)
    only_schema = java_class("org.apache.parquet.format.converter.ParquetMetadataConverter").SKIP_ROW_GROUPS
    settings = spark._jsc.hadoopConfiguration()
    footer = java_class("org.apache.parquet.hadoop.ParquetFileReader").readFooter(settings, path, only_schema)
    printed = footer.getFileMetaData().getSchema().toString()
    return {name: "timestamp" if is_utc == "true" else "timestamp_ntz" for name, is_utc in _COLUMN.findall(printed)}


def with_timestamps(frame: DataFrame, columns: dict[str, str]) -> DataFrame:
    """Cuts them at microseconds."""
    for name, type_ in columns.items():
        nanoseconds = f"`{name.replace('`', '``')}`"
        microseconds = F.expr(f"({nanoseconds} - pmod({nanoseconds}, 1000)) div 1000")
        frame = frame.withColumn(name, F.timestamp_micros(microseconds).cast(type_))
    return frame
