"""Partition values in the JSON form that Iceberg's specification gives for single values."""

from pyspark.sql.types import BooleanType, DataType, IntegralType, StructType, TimestampNTZType, TimestampType

from lakeplan_jobs.lake.model import Partition
from lakeplan_jobs.protocol.source import PartitionKey

_EPOCH_YEAR = 1970


def partition_json(keys: list[PartitionKey], schema: StructType, partition: Partition) -> list[object]:
    return [
        None if text is None else _value(key["transform"], schema[key["column"]].dataType, text)
        for key, text in zip(keys, partition, strict=True)
    ]


def _value(transform: str, data_type: DataType, text: str) -> object:
    if transform == "year":
        return int(text) - _EPOCH_YEAR
    if transform == "month":
        year, _, month = text.rpartition("-")
        return (int(year) - _EPOCH_YEAR) * 12 + int(month) - 1
    if transform == "day":
        return text
    if isinstance(data_type, IntegralType):
        return int(text)
    if isinstance(data_type, BooleanType):
        return text == "true"
    if isinstance(data_type, TimestampNTZType | TimestampType):
        return text.replace(" ", "T") + ("+00:00" if isinstance(data_type, TimestampType) else "")
    return text
