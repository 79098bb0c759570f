"""Brings values to the table's types: freshly parsed ones, a Parquet source's, and the lake's own in a rebuild."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.convert.schema.arrays import fields_of, items_of, lists_like, structs_like
from lakeplan_jobs.convert.schema.names import Naming, Path
from lakeplan_jobs.convert.schema.profile import Node
from lakeplan_jobs.convert.schema.texts import as_text, parsed
from lakeplan_jobs.lake.schema import type_name


class Misfit(Exception):
    """It never quotes the value, which may be one that is masked."""

    def __init__(self, path: Path, target: pa.DataType) -> None:
        super().__init__(f'column "{".".join(path)}" has a value that the type {type_name(target)} cannot hold exactly')


@dataclass(frozen=True)
class Keys:
    """Tells to which field of the lake a key of the source belongs."""

    node: Node
    naming: Naming
    top: bool = False

    def grouped(self, fields: list[tuple[str, pa.Array]]) -> dict[str, list[pa.Array]]:
        """The values for each of the lake's fields, those that win a clash first."""
        groups: dict[str, list[pa.Array]] = {}
        for key, values in sorted(fields, key=lambda field: self.naming.precedence(field[0]), reverse=True):
            if child := self.node.fields.get(self.naming.identity(key, self.top)):
                groups.setdefault(child.column, []).append(values)
        return groups


def conform(values: pa.Array, target: pa.DataType, keys: Keys | None = None, path: Path = ()) -> pa.Array:
    """Without `keys`, fields have the lake's names already."""
    source = values.type
    if source == target and not (keys and keys.node.kind in ("object", "array")):
        return values
    if values.null_count == len(values):
        return pa.nulls(len(values), target)
    if pa.types.is_string(target):
        return as_text(values)
    if pa.types.is_struct(target):
        return _conform_structs(values, target, keys, path)
    if pa.types.is_list(target) and pa.types.is_list(source):
        inner = keys and Keys(keys.node.item or Node(), keys.naming)
        return lists_like(values, conform(items_of(values), target.value_type, inner, path))
    try:
        if pa.types.is_integer(source) and pa.types.is_integer(target):
            return values.cast(target)
        # Through text, or the float 0.1 would become the double 0.10000000149011612.
        is_number = pa.types.is_floating(source) or pa.types.is_decimal(source)
        return parsed(values.cast(pa.string()) if is_number else as_text(values), target)
    except (ValueError, ArithmeticError, NotImplementedError):
        raise Misfit(path, target) from None


def _conform_structs(values: pa.Array, target: pa.StructType, keys: Keys | None, path: Path) -> pa.StructArray:
    # Any other source has only been `{}`.
    given = fields_of(values) if pa.types.is_struct(values.type) else []
    groups = keys.grouped(given) if keys else {name: [inner] for name, inner in given}
    below = {child.column: Keys(child, keys.naming) for child in keys.node.fields.values()} if keys else {}
    fields = {}
    for field in target:
        inner_path = (*path, field.name)
        found = [conform(each, field.type, below.get(field.name), inner_path) for each in groups.get(field.name, [])]
        filled = [each for each in found if each.null_count < len(each)] or [pa.nulls(len(values), field.type)]
        fields[field.name] = filled[0] if len(filled) == 1 else pc.coalesce(*filled)
    return structs_like(values, fields)
