"""The lake's types. In memory they are Arrow's; a commit stores them as Spark's JSON spells them."""

import functools
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

# By the lake's name of each: Arrow's type, and the stored name.
_PLAIN = {
    "boolean": (pa.bool_(), "boolean"),
    "tinyint": (pa.int8(), "byte"),
    "smallint": (pa.int16(), "short"),
    "int": (pa.int32(), "integer"),
    "bigint": (pa.int64(), "long"),
    "float": (pa.float32(), "float"),
    "double": (pa.float64(), "double"),
    "string": (pa.string(), "string"),
    "binary": (pa.binary(), "binary"),
    "date": (pa.date32(), "date"),
    "timestamp": (pa.timestamp("us", "UTC"), "timestamp"),
    "timestamp_ntz": (pa.timestamp("us"), "timestamp_ntz"),
    "void": (pa.null(), "void"),
}
_NAMES = {arrow: name for name, (arrow, _) in _PLAIN.items()}
_BY_STORED_NAME = {stored: name for name, (_, stored) in _PLAIN.items()}


@functools.cache
def type_named(name: str) -> pa.DataType:
    """For a type of a source's column: `bigint`, `decimal(12,2)`, `array<string>`."""
    if decimal := re.fullmatch(r"decimal\((\d+),(\d+)\)", name):
        return pa.decimal128(int(decimal[1]), int(decimal[2]))
    return pa.list_(type_named(name[len("array<") : -1])) if name.startswith("array<") else _PLAIN[name][0]


def type_name(data_type: pa.DataType) -> str:
    if pa.types.is_decimal(data_type):
        return f"decimal({data_type.precision},{data_type.scale})"
    if pa.types.is_struct(data_type):
        return f"struct<{','.join(f'{field.name}:{type_name(field.type)}' for field in data_type)}>"
    if pa.types.is_map(data_type):
        return f"map<{type_name(data_type.key_type)},{type_name(data_type.item_type)}>"
    return f"array<{type_name(data_type.value_type)}>" if pa.types.is_list(data_type) else _NAMES[data_type]


def leaf_types(data_type: pa.DataType) -> Iterator[pa.DataType]:
    if not pa.types.is_nested(data_type):
        yield data_type
    for position in range(data_type.num_fields):
        yield from leaf_types(data_type.field(position).type)


def from_stored(schema: dict[str, Any]) -> pa.Schema:
    """It drops NOT NULL and metadata, which tell where rows came from and not what they hold."""
    return pa.schema(list(_from_stored(schema)))


def as_stored(schema: pa.Schema) -> dict[str, Any]:
    fields = [{"name": f.name, "type": _as_stored(f.type), "nullable": True, "metadata": {}} for f in schema]
    return {"type": "struct", "fields": fields}


def _from_stored(stored: Any) -> pa.DataType:
    if isinstance(stored, str):
        return type_named(_BY_STORED_NAME.get(stored, stored))
    if stored["type"] == "array":
        return pa.list_(_from_stored(stored["elementType"]))
    if stored["type"] == "map":
        return pa.map_(_from_stored(stored["keyType"]), _from_stored(stored["valueType"]))
    return pa.struct([(field["name"], _from_stored(field["type"])) for field in stored["fields"]])


def _as_stored(data_type: pa.DataType) -> Any:
    if pa.types.is_struct(data_type):
        return as_stored(data_type)
    if pa.types.is_map(data_type):
        keys, values = _as_stored(data_type.key_type), _as_stored(data_type.item_type)
        return {"type": "map", "keyType": keys, "valueType": values, "valueContainsNull": True}
    if pa.types.is_list(data_type):
        return {"type": "array", "elementType": _as_stored(data_type.value_type), "containsNull": True}
    return type_name(data_type) if pa.types.is_decimal(data_type) else _PLAIN[_NAMES[data_type]][1]
