"""Applies a table's masks, at any depth."""

import re
from collections.abc import Mapping
from typing import Literal

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from lakeplan_jobs.columns.spark_masks import hashed, last4, with_mask_key
from lakeplan_jobs.convert.schema.names import Path, paths_of
from lakeplan_jobs.protocol.convert import Source
from lakeplan_jobs.runtime.context import TaskContext

Mask = Literal["drop", "nullify", "hash", "last4"]
Masks = Mapping[Path, Mask]

_WEAKEST_FIRST = (None, "last4", "hash", "nullify", "drop")


def masks_by_path(masks: Mapping[str, Mask], partitioned: bool) -> Masks:
    ranked = sorted(masks.items(), key=lambda entry: _WEAKEST_FIRST.index(entry[1]))
    return {path: mask for key, mask in ranked for path in paths_of(key, partitioned)}


def masks_due_on_lake_rows(source: Source) -> Masks:
    """Those that hide more than the masks with which the rows were written. A hash is not hashed again."""
    earlier = masks_by_path(source["earlierMask"], source["partitioned"])
    return {
        path: mask
        for path, mask in masks_by_path(source["mask"], source["partitioned"]).items()
        if _WEAKEST_FIRST.index(mask) > _WEAKEST_FIRST.index(earlier.get(path))
    }


def masked_schema(schema: T.StructType, masks: Masks, path: Path = ()) -> T.StructType:
    kept = [field for field in schema if masks.get((*path, field.name)) != "drop"]
    return T.StructType([T.StructField(f.name, _masked_type(f.dataType, masks, (*path, f.name))) for f in kept])


def masked_rows(task: TaskContext, rows: DataFrame, masks: Masks) -> DataFrame:
    if not masks:
        return rows
    keyed = with_mask_key(task, rows) if "hash" in masks.values() else rows
    kept = [field for field in rows.schema if masks.get((field.name,)) != "drop"]
    return keyed.select([_masked(F.col(f.name), f.dataType, masks, (f.name,)).alias(f.name) for f in kept])


def withheld_text(text: Column, source: Source) -> Column:
    """A rejected line cannot be masked key by key. So its text is left out wherever it could hold such a value."""
    if source["mask"]:
        return F.lit(None).cast("string")
    words = [(re.findall("[a-z0-9]+", pattern.lower()) or [""])[-1] for pattern in source["sensitive"]]
    return F.when(~text.rlike(f"(?i){'|'.join(words)}"), text) if words else text


def _masked_type(found: T.DataType, masks: Masks, path: Path) -> T.DataType:
    if path in masks:
        return found if masks[path] == "nullify" else T.StringType()
    if isinstance(found, T.ArrayType):
        return T.ArrayType(_masked_type(found.elementType, masks, path))
    if isinstance(found, T.StructType):
        left = masked_schema(found, masks, path)
        return left if left.fields else T.StringType()
    return found


def _masked(value: Column, found: T.DataType, masks: Masks, path: Path) -> Column:
    if path in masks:
        if masks[path] == "nullify":
            return F.lit(None).cast(found)
        return (hashed if masks[path] == "hash" else last4)(value, found.simpleString())
    if not any(masked[: len(path)] == path for masked in masks):
        return value
    if isinstance(found, T.ArrayType):
        return F.transform(value, lambda item: _masked(item, found.elementType, masks, path))
    if not isinstance(found, T.StructType):
        return value  # The survey has shown that nothing is inside.
    kept = [field for field in found if masks.get((*path, field.name)) != "drop"]
    fields = [_masked(value[f.name], f.dataType, masks, (*path, f.name)).alias(f.name) for f in kept]
    return F.when(value.isNotNull(), F.struct(fields) if fields else F.lit("{}"))
