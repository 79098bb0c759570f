"""Partition values in the JSON form that Iceberg's specification gives for single values."""

import pyarrow as pa

from lakeplan_jobs.lake.model import Partition
from lakeplan_jobs.protocol.source import PartitionKey

_EPOCH_YEAR = 1970


def partition_json(keys: list[PartitionKey], schema: pa.Schema, partition: Partition) -> list[object]:
    return [
        None if text is None else _value(key["transform"], schema.field(key["column"]).type, text)
        for key, text in zip(keys, partition, strict=True)
    ]


def _value(transform: str, data_type: pa.DataType, text: str) -> object:
    if transform == "year":
        return int(text) - _EPOCH_YEAR
    if transform == "month":
        year, _, month = text.rpartition("-")
        return (int(year) - _EPOCH_YEAR) * 12 + int(month) - 1
    if transform == "day":
        return text
    if pa.types.is_integer(data_type):
        return int(text)
    if pa.types.is_boolean(data_type):
        return text == "true"
    if pa.types.is_timestamp(data_type):
        return text.replace(" ", "T") + ("+00:00" if data_type.tz else "")
    return text
