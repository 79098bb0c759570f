"""The legacy layout of lists. Hive's has the same three levels as the standard one, but names them `bag` and `array`.

Arrow lets only the item be named. So it gets a name that nothing else has, by which the file's footer is then edited.
"""

import os
import re
import secrets

import pyarrow as pa

ITEM = f"item_{secrets.token_hex(8)}"
# Thrift puts a name's length before it. In the schema, a few numbers lie between the two names; in a path, nothing.
_LEVELS = re.compile(rb"\x04list((?:\x15\x02\x00.{2,12}?\x18)?)" + re.escape(bytes([len(ITEM)]) + ITEM.encode()), re.S)


def with_marked_items(schema: pa.Schema) -> pa.Schema:
    return pa.schema([field.with_type(_marked(field.type)) for field in schema])


def rename_levels(path: str) -> None:
    """In a file that was written with such a schema. The footer comes last, so nothing else moves."""
    with open(path, "r+b") as file:
        file.seek(-8, os.SEEK_END)
        size = int.from_bytes(file.read(4), "little")
        start = file.seek(-8 - size, os.SEEK_END)
        footer = _LEVELS.sub(lambda found: b"\x03bag" + found[1] + b"\x05array", file.read(size))
        file.seek(start)
        file.write(footer + len(footer).to_bytes(4, "little") + b"PAR1")
        file.truncate()


def _marked(found: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(found):
        return pa.struct([field.with_type(_marked(field.type)) for field in found])
    if pa.types.is_map(found):
        return pa.map_(_marked(found.key_type), _marked(found.item_type))
    return pa.list_(pa.field(ITEM, _marked(found.value_type))) if pa.types.is_list(found) else found
