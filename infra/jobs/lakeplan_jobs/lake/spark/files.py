"""Reads a list of files as a frame. Partition values come from the list, so nothing is guessed from a folder's name."""

import json
import re
from collections.abc import Sequence
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StructField, StructType

from lakeplan_jobs.lake.layout import PUBLISHED_PREFIX, file_format, file_key, schema_of, stored_schema
from lakeplan_jobs.lake.model import FileFormat, lost_file
from lakeplan_jobs.lake.rows import FILE
from lakeplan_jobs.lake.spark import formats
from lakeplan_jobs.lake.spark.types import spark_schema
from lakeplan_jobs.protocol.lake import DataFile, Layout

# Lake names have no spaces, so these cannot clash with a column.
SLOT = "lakeplan slot"
_PARTITION = "lakeplan partition"


def file_of_row(scanned: DataFrame) -> Column:
    """The same as `file_key`."""
    about = "_metadata"
    while about in scanned.columns:  # Spark's own column gives way to one of the data.
        about = f"_{about}"
    name = F.col(f"{about}.file_name")
    in_slot = F.substring_index(F.substring_index(f"{about}.file_path", "/", -2), "=", -1)
    return F.when(name.startswith(PUBLISHED_PREFIX), name).otherwise(in_slot)


def read_files(
    spark: SparkSession, folder: str, layout: Layout, files: Sequence[DataFile], *, with_file: bool = False
) -> DataFrame:
    schema = spark_schema(schema_of(layout))
    if not files:
        nothing = no_rows(spark, schema.fields)
        return nothing.withColumn(FILE, F.lit("")) if with_file else nothing
    stored, stored_as = spark_schema(stored_schema(layout)).fields, file_format(layout["format"])
    frame = scan(spark, [f"{folder}/{file['path']}" for file in files], stored_as, stored)
    if len(stored) == len(schema) and stored_as != "csv" and not with_file:
        return frame
    frame = frame.withColumn(FILE, file_of_row(frame))
    columns = {field.name: formats.decode(field, stored_as) for field in stored}
    if len(stored) < len(schema):
        entries = [{FILE: file_key(file["path"]), _PARTITION: file["partition"]} for file in files]
        frame = frame.join(lookup(spark, entries, f"`{FILE}` string, `{_PARTITION}` array<string>"), FILE, "inner")
        for position, key in enumerate(layout["partitionBy"]):
            if key["transform"] == "identity":
                columns[key["column"]] = F.col(_PARTITION)[position].cast(schema[key["column"]].dataType)
    return frame.select(*(columns[name].alias(name) for name in schema.names), *([FILE] if with_file else []))


def scan(spark: SparkSession, paths: list[str], stored_as: FileFormat, fields: list[StructField]) -> DataFrame:
    schema = StructType([formats.encoded_field(field, stored_as) for field in fields])
    # Spark takes every path for a pattern.
    patterns = [re.sub(r"[\\*?{}\[\]]", r"\\\g<0>", path) for path in paths]
    try:
        frame = spark.read.load(patterns, stored_as, schema, **formats.read_options(stored_as))
    except AnalysisException as error:
        if error.getErrorClass() != "PATH_NOT_FOUND":
            raise
        raise lost_file((error.getMessageParameters() or {}).get("path", "")) from None
    # A local Spark has more threads than cores, for its database readers. Here each would only hold a row group.
    is_local = str(spark.sparkContext.master).startswith("local")
    return frame.coalesce(spark.sparkContext.defaultParallelism) if is_local else frame


def no_rows(spark: SparkSession, fields: list[StructField]) -> DataFrame:
    return spark.range(0, 0, 1, 1).select([F.lit(None).cast(field.dataType).alias(field.name) for field in fields])


def lookup(spark: SparkSession, entries: list[dict[str, Any]], columns: str) -> DataFrame:
    """A small frame to join with. `createDataFrame` would start Python workers for it."""
    rows = F.from_json(F.lit(json.dumps(entries)), f"array<struct<{columns}>>")
    return F.broadcast(spark.range(0, 1, 1, 1).select(F.inline(rows)))
