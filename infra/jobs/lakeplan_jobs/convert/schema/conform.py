"""Brings values to the table's types: freshly parsed ones, a Parquet source's, and the lake's own in a rebuild."""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from lakeplan_jobs.columns.spark_masks import plain_text
from lakeplan_jobs.convert.schema.names import field_name, precedence

#: Spark's default would cut times at milliseconds.
_EXACT_TIMES = {
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
}


def conform_rows(frame: DataFrame, target: T.StructType, beside_day: bool = False) -> DataFrame:
    return conform_records(frame.select(F.struct("*").alias("record")), target, beside_day)


def conform_records(records: DataFrame, target: T.StructType, beside_day: bool = False) -> DataFrame:
    """`records` has one column, a struct whose fields go by their source's keys."""
    [column] = records.schema
    assert isinstance(column.dataType, T.StructType)
    return records.select(_conform_fields(F.col(column.name), column.dataType, target, beside_day))


def fields_by_name(source: T.StructType, beside_day: bool = False) -> dict[str, list[T.StructField]]:
    """The fields that each lake name stands for, the one that wins a clash first."""
    groups: dict[str, list[T.StructField]] = {}
    for field in sorted(source, key=lambda field: precedence(field.name), reverse=True):
        groups.setdefault(field_name(field.name, beside_day), []).append(field)
    return groups


def as_text(value: Column, source: T.DataType) -> Column:
    if isinstance(source, T.StructType | T.ArrayType | T.MapType):
        return F.to_json(value, _EXACT_TIMES)
    if isinstance(source, T.BinaryType):
        return F.translate(F.base64(value), "\r\n", "")
    return plain_text(value, source.simpleString())


def conform(value: Column, source: T.DataType, target: T.DataType) -> Column:
    """`target` must be at least as wide as `source`, which a profile sees to."""
    if source == target:
        return value
    if _differ_only_in_spelling(source, target):
        return value.cast(target)
    if isinstance(target, T.StringType):
        return as_text(value, source)
    if isinstance(target, T.StructType):
        # Any other source has only been null or `{}`.
        known = source if isinstance(source, T.StructType) else T.StructType()
        return F.when(value.isNotNull(), F.struct(_conform_fields(value, known, target)))
    if isinstance(target, T.ArrayType) and isinstance(source, T.ArrayType):
        return F.transform(value, lambda item: conform(item, source.elementType, target.elementType))
    if isinstance(target, T.ArrayType | T.MapType):
        return F.lit(None).cast(target)
    # Through text, or the float 0.1 would become the double 0.10000000149011612.
    return (value.cast("string") if isinstance(source, T.FloatType) else value).cast(target)


def _conform_fields(
    value: Column, source: T.StructType, target: T.StructType, beside_day: bool = False
) -> list[Column]:
    groups = fields_by_name(source, beside_day)
    return [_first_of(value, groups.get(field.name, []), field.dataType).alias(field.name) for field in target]


def _first_of(parent: Column, spellings: list[T.StructField], target: T.DataType) -> Column:
    if not spellings:
        return F.lit(None).cast(target)
    values, source = [parent[field.name] for field in spellings], spellings[0].dataType
    if all(field.dataType == source for field in spellings):
        return conform(F.coalesce(*values) if len(values) > 1 else values[0], source, target)
    return F.coalesce(*(conform(value, field.dataType, target) for value, field in zip(values, spellings, strict=True)))


def _differ_only_in_spelling(source: T.DataType, target: T.DataType) -> bool:
    """Then a cast, which goes by position, renames the fields much faster than a lambda would."""
    if isinstance(source, T.StructType) and isinstance(target, T.StructType):
        return [field_name(name) for name in source.names] == target.names and all(
            _differ_only_in_spelling(old.dataType, new.dataType) for old, new in zip(source, target, strict=True)
        )
    if isinstance(source, T.ArrayType) and isinstance(target, T.ArrayType):
        return _differ_only_in_spelling(source.elementType, target.elementType)
    return source == target
