"""Compares whole rows, without changing a value."""

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

# No lake name has a space.
_IDENTITY, _COPY = "lakeplan identity", "lakeplan copy"


def column(name: str) -> Column:
    return F.col(f"`{name}`")


def selected(rows: DataFrame, names: Sequence[str]) -> DataFrame:
    return rows.select(*map(column, names))


def repeated_keys(rows: DataFrame, key: Sequence[str]) -> int:
    """How many values of the key stand in several rows."""
    copies = rows.groupBy(*map(column, key)).agg(F.count(F.lit(1)).alias(_COPY))
    return copies.where(column(_COPY) > 1).count()


def distinct(rows: DataFrame) -> DataFrame:
    return _numbered(rows, rows.columns).where(column(_COPY) == 1).drop(_IDENTITY, _COPY)


def without(rows: DataFrame, others: DataFrame, compared: Sequence[str]) -> DataFrame:
    """Each of `others` takes away one row that equals it in the compared columns."""
    taken = _numbered(others.select(*map(column, compared)), compared).select(column(_IDENTITY), column(_COPY))
    return _numbered(rows, compared).join(taken, [_IDENTITY, _COPY], "left_anti").select(*map(column, rows.columns))


def checksum(rows: DataFrame) -> int:
    """The same for the same rows, in any order."""
    hashes = F.xxhash64(*map(column, rows.columns)).cast("decimal(38,0)")
    return int(rows.agg(F.sum(hashes)).collect()[0][0] or 0)


def _numbered(rows: DataFrame, compared: Sequence[str]) -> DataFrame:
    """Floats are compared as text: as keys, Spark would turn -0.0 into 0.0."""
    types = dict(rows.dtypes)
    values = [
        (column(name).cast("string") if "float" in types[name] or "double" in types[name] else column(name)).alias(name)
        for name in compared
    ]
    copies = Window.partitionBy(column(_IDENTITY)).orderBy(F.lit(1))
    return rows.withColumn(_IDENTITY, F.struct(*values)).withColumn(_COPY, F.row_number().over(copies))
