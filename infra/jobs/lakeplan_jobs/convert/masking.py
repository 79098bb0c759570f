"""Applies a table's masks, at any depth."""

import re
from collections.abc import Mapping
from typing import Literal

import pyarrow as pa

from lakeplan_jobs.columns.arrow_masks import ArrowMasks
from lakeplan_jobs.columns.mask_key import MaskKey
from lakeplan_jobs.convert.schema.arrays import fields_of, items_of, lists_like, structs_like
from lakeplan_jobs.convert.schema.names import Naming, Path
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.schema.texts import as_text
from lakeplan_jobs.protocol.convert import Source

Mask = Literal["drop", "nullify", "hash", "last4"]
#: By the paths of the lake's columns.
Masks = Mapping[Path, Mask]

_WEAKEST_FIRST = (None, "last4", "hash", "nullify", "drop")


def masks_by_path(masks: Mapping[str, Mask], naming: Naming, profile: Profile) -> Masks:
    """A mask holds for all keys that give its name, also where their columns had to be numbered."""
    ranked = sorted(masks.items(), key=lambda entry: _WEAKEST_FIRST.index(entry[1]))
    nodes = zip(profile.root.walk(), profile.root.walk(in_lake=True), strict=True)
    numbered = [(named, in_lake) for (named, _, _), (in_lake, _, _) in nodes if named != in_lake]
    return {
        each: mask
        for key, mask in ranked
        for path in naming.paths_of(key)
        for each in (path, *(in_lake for named, in_lake in numbered if named == path))
    }


def masks_due_on_lake_rows(source: Source, profile: Profile) -> Masks:
    """Those that hide more than the masks with which the rows were written. A hash is not hashed again."""
    earlier, now = (
        masks_by_path(masks, Naming.of(source), profile) for masks in (source["earlierMask"], source["mask"])
    )
    return {
        path: how for path, how in now.items() if _WEAKEST_FIRST.index(how) > _WEAKEST_FIRST.index(earlier.get(path))
    }


def masked_fields(fields: pa.StructType, masks: Masks, path: Path = ()) -> pa.StructType:
    kept = [field for field in fields if masks.get((*path, field.name)) != "drop"]
    return pa.struct([(field.name, _masked_type(field.type, masks, (*path, field.name))) for field in kept])


class Masker:
    """For one thread."""

    def __init__(self, key: MaskKey | None) -> None:
        self._key = key
        self._computer: ArrowMasks | None = None

    def masked(self, values: pa.Array, masks: Masks, path: Path = ()) -> pa.Array:
        if path in masks:
            return pa.nulls(len(values), values.type) if masks[path] == "nullify" else self._hidden(values, masks[path])
        if not any(masked[: len(path)] == path for masked in masks):
            return values
        if pa.types.is_list(values.type):
            return lists_like(values, self.masked(items_of(values), masks, path))
        if not pa.types.is_struct(values.type):
            return values  # The survey has shown that nothing is inside.
        kept = [(name, inner) for name, inner in fields_of(values) if masks.get((*path, name)) != "drop"]
        if not kept:
            return pa.array(["{}" if is_valid else None for is_valid in values.is_valid().to_pylist()], pa.string())
        return structs_like(values, {name: self.masked(inner, masks, (*path, name)) for name, inner in kept})

    def close(self) -> None:
        if self._computer:
            self._computer.close()

    def _hidden(self, values: pa.Array, mask: Mask) -> pa.Array:
        self._computer = self._computer or ArrowMasks(self._key)
        compute = self._computer.hashed if mask == "hash" else self._computer.last4
        return compute(values, "binary") if pa.types.is_binary(values.type) else compute(as_text(values), "string")


def withheld_text(text: str | None, source: Source) -> str | None:
    """A rejected line cannot be masked key by key. So its text is left out wherever it could hold such a value."""
    if source["mask"] or text is None:
        return None
    words = [(re.findall("[a-z0-9]+", pattern.lower()) or [""])[-1] for pattern in source["sensitive"]]
    return None if words and re.search("|".join(words), text, re.IGNORECASE) else text


def _masked_type(found: pa.DataType, masks: Masks, path: Path) -> pa.DataType:
    if path in masks:
        return found if masks[path] == "nullify" else pa.string()
    if pa.types.is_list(found):
        return pa.list_(_masked_type(found.value_type, masks, path))
    if pa.types.is_struct(found):
        left = masked_fields(found, masks, path)
        return left if left.num_fields else pa.string()
    return found
