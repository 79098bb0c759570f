"""The lake's type for a profile, and what a change of it means for the files that are in the lake."""

import json

import pyarrow as pa

from lakeplan_jobs.convert.schema.digits import DECIMAL_DIGITS, DOUBLE_DIGITS, LONG_DIGITS, Digits
from lakeplan_jobs.convert.schema.profile import Node
from lakeplan_jobs.lake.schema import as_stored, from_stored, type_named

_INTEGER_DIGITS = {pa.int8(): 3, pa.int16(): 5, pa.int32(): 10, pa.int64(): LONG_DIGITS}


def struct_of(node: Node, *, as_declared: bool = True) -> pa.StructType:
    children = sorted(node.fields.values(), key=lambda child: child.column)
    return pa.struct([(child.column, type_of(child, as_declared=as_declared)) for child in children])


def type_of(node: Node, *, as_declared: bool = True) -> pa.DataType:
    """What has only been null or empty is text for now: Parquet has neither a null type nor an empty struct."""
    if node.declared and as_declared:
        return type_named(node.declared)
    if node.kind == "object" and node.fields:
        return struct_of(node, as_declared=as_declared)
    if node.kind == "array":
        return pa.list_(type_of(node.item or Node(), as_declared=as_declared))
    if node.kind == "number":
        return _number_type(node.digits)
    if node.kind == "native":
        return _widest(native_types(node), node.digits.whole or LONG_DIGITS)
    return pa.bool_() if node.kind == "boolean" else pa.string()


def native_types(node: Node) -> list[pa.DataType]:
    fields = [{"name": "", "type": json.loads(stored)} for stored in node.types]
    return list(dict.fromkeys(from_stored({"type": "struct", "fields": fields}).types))


def as_native(data_type: pa.DataType) -> str:
    """An entry of `Node.types`."""
    return json.dumps(as_stored(pa.schema([("", data_type)]))["fields"][0]["type"], separators=(",", ":"))


def turns_to_text(before: pa.DataType, after: pa.DataType) -> bool:
    """Whether some typed value becomes text, which only the source can give as it was written."""
    if pa.types.is_struct(before) and pa.types.is_struct(after):
        types = {field.name: field.type for field in after}
        return any(turns_to_text(old.type, types[old.name]) for old in before if old.name in types)
    if pa.types.is_list(before) and pa.types.is_list(after):
        return turns_to_text(before.value_type, after.value_type)
    return bool(after == pa.string() != before)


def _number_type(digits: Digits) -> pa.DataType:
    if digits.holder == "decimal":
        return pa.decimal128(DECIMAL_DIGITS, digits.scale)
    return pa.int64() if digits.holder == "bigint" else pa.float64()


def _widest(types: list[pa.DataType], longest_integer: int) -> pa.DataType:
    if len(types) == 1:
        return types[0]
    integers = [min(_INTEGER_DIGITS[each], longest_integer) for each in types if each in _INTEGER_DIGITS]
    decimals = list(filter(pa.types.is_decimal, types))
    floats = list(filter(pa.types.is_floating, types))
    whole = max(integers + [each.precision - each.scale for each in decimals], default=0)
    scale = max((each.scale for each in decimals), default=0)
    if len(integers) == len(types):
        return pa.int64()
    if len(integers + decimals) == len(types) and whole + scale <= DECIMAL_DIGITS:
        return pa.decimal128(DECIMAL_DIGITS, scale)
    if len(integers + decimals + floats) == len(types) and whole + scale <= DOUBLE_DIGITS:
        return pa.float64()
    return pa.string()
