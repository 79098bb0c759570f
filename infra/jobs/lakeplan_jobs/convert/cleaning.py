"""Removes repeats. Rows are in the table's schema by now, so the order and case of their keys no longer count."""

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

from lakeplan_jobs.convert.schema.conform import as_text

#: Lake names have no spaces, so these cannot clash with a column.
COPIES = "lakeplan copies"
_IDENTITY = "lakeplan identity"


def without_repeated_items(rows: DataFrame) -> DataFrame:
    return rows.select([_distinct_items(F.col(f.name), f.dataType).alias(f.name) for f in rows.schema])


def distinct_rows(rows: DataFrame) -> DataFrame:
    """Each row once, with the column COPIES."""
    maps = [field.name for field in rows.schema if _has(field.dataType, "map")]
    keys = [
        _comparable(field).alias(f"key {field.name}" if field.name in maps else field.name) for field in rows.schema
    ]
    grouped = rows.groupBy(keys).agg(F.count("*").alias(COPIES), *(F.first(name).alias(name) for name in maps))
    return grouped.select(*rows.columns, COPIES)


def rows_beyond(rows: DataFrame, known: DataFrame) -> DataFrame:
    """The rows that `known` lacks. Of three equal rows, where two are known, one remains."""
    return _numbered(rows).join(_numbered(known), [_IDENTITY, COPIES], "left_anti").drop(_IDENTITY, COPIES)


def _numbered(rows: DataFrame) -> DataFrame:
    identity = F.struct([_comparable(field).alias(field.name) for field in rows.schema])
    copy = F.row_number().over(Window.partitionBy(_IDENTITY).orderBy(F.lit(0)))
    return rows.withColumn(_IDENTITY, identity).withColumn(COPIES, copy)


def _comparable(field: T.StructField) -> Column:
    """Spark cannot compare maps."""
    return as_text(F.col(field.name), field.dataType) if _has(field.dataType, "map") else F.col(field.name)


def _distinct_items(value: Column, found: T.DataType) -> Column:
    if isinstance(found, T.ArrayType):
        items = F.transform(value, lambda item: _distinct_items(item, found.elementType))
        return items if _has(found, "map") else F.array_distinct(items)
    if isinstance(found, T.StructType) and _has(found, "array"):
        fields = [_distinct_items(value[field.name], field.dataType).alias(field.name) for field in found]
        return F.when(value.isNotNull(), F.struct(fields))
    return value


def _has(found: T.DataType, kind: str) -> bool:
    return f"{kind}<" in found.simpleString()
