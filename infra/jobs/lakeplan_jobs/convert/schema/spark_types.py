"""The Spark type of a profile, and what a change of it means for the files that are in the lake."""

import json

from pyspark.sql import types as T

from lakeplan_jobs.convert.schema.digits import DECIMAL_DIGITS, DOUBLE_DIGITS, Digits
from lakeplan_jobs.convert.schema.profile import Node

_INTEGER_DIGITS: dict[T.DataType, int] = {T.ByteType(): 3, T.ShortType(): 5, T.IntegerType(): 10, T.LongType(): 19}


def struct_of(node: Node) -> T.StructType:
    return T.StructType([T.StructField(name, type_of(node.fields[name])) for name in sorted(node.fields)])


def type_of(node: Node) -> T.DataType:
    """What has only been null or empty is text for now: Parquet has neither a null type nor an empty struct."""
    if node.kind == "object" and node.fields:
        return struct_of(node)
    if node.kind == "array":
        return T.ArrayType(type_of(node.item or Node()))
    if node.kind == "number":
        return _number_type(node.digits)
    if node.kind == "native":
        return _widest([_parse_type(stored) for stored in node.types])
    return T.BooleanType() if node.kind == "boolean" else T.StringType()


def turns_to_text(before: T.DataType, after: T.DataType) -> bool:
    """Whether some typed value becomes text, which only the source can give as it was written."""
    if isinstance(before, T.StructType) and isinstance(after, T.StructType):
        return any(turns_to_text(old.dataType, after[old.name].dataType) for old in before if old.name in after.names)
    if isinstance(before, T.ArrayType) and isinstance(after, T.ArrayType):
        return turns_to_text(before.elementType, after.elementType)
    return after == T.StringType() != before


def _number_type(digits: Digits) -> T.DataType:
    if digits.holder == "decimal":
        return T.DecimalType(DECIMAL_DIGITS, digits.scale)
    return T.LongType() if digits.holder == "bigint" else T.DoubleType()


def _parse_type(stored: str) -> T.DataType:
    return T.StructField.fromJson({"name": "", "type": json.loads(stored), "nullable": True, "metadata": {}}).dataType


def _widest(types: list[T.DataType]) -> T.DataType:
    if len(types) == 1:
        return types[0]
    integers = [_INTEGER_DIGITS[each] for each in types if each in _INTEGER_DIGITS]
    decimals = [each for each in types if isinstance(each, T.DecimalType)]
    floats = [each for each in types if isinstance(each, T.FloatType | T.DoubleType)]
    whole = max(integers + [each.precision - each.scale for each in decimals], default=0)
    scale = max((each.scale for each in decimals), default=0)
    if len(integers) == len(types):
        return T.LongType()
    if len(integers + decimals) == len(types) and whole + scale <= DECIMAL_DIGITS:
        return T.DecimalType(DECIMAL_DIGITS, scale)
    if len(integers + decimals + floats) == len(types) and whole + scale <= DOUBLE_DIGITS:
        return T.DoubleType()
    return T.StringType()
