# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Any, Literal, NotRequired, TypedDict

from .origin import ConvertOrigin, ExtractOrigin
from .source import PartitionKey


class Basis(TypedDict):
    load: str
    parent: str | None
    settings: str


class Table(TypedDict):
    database: str
    name: str
    location: str
    records: str
    format: Literal["parquet", "csv", "json", "iceberg"]
    compression: str
    fileSizeBytes: int
    files: NotRequired[int]
    partitionBy: list[PartitionKey]
    legacyParquet: bool
    catalogDatabase: NotRequired[str]
    basis: NotRequired[Basis]


class Batch(TypedDict):
    id: str
    token: str
    folder: str
    rows: int
    files: int
    bytes: int


class DataFile(TypedDict):
    path: str
    partition: list[str | None]
    rows: int
    bytes: int
    batch: str
    checksum: NotRequired[str]
    modified: NotRequired[int]


class BatchContents(TypedDict):
    format: Literal["parquet", "csv", "json", "iceberg"]
    schema: dict[str, Any]
    partitionBy: list[PartitionKey]
    files: list[DataFile]
    partitions: list[list[str | None]]
    basis: NotRequired[Basis]


class PublishedBatch(TypedDict):
    token: str
    absorbed: bool


class Retired(TypedDict):
    run: str
    paths: list[str]


class Commit(TypedDict):
    id: str
    parent: str | None
    load: NotRequired[str]
    origin: NotRequired[ExtractOrigin | ConvertOrigin]
    format: Literal["parquet", "csv", "json", "iceberg"]
    schema: dict[str, Any]
    partitionBy: list[PartitionKey]
    files: list[DataFile]
    batches: dict[str, PublishedBatch]
    retired: NotRequired[list[Retired]]
    snapshot: NotRequired[str]
    metadata: NotRequired[list[DataFile]]


class Layout(TypedDict):
    format: Literal["parquet", "csv", "json", "iceberg"]
    schema: dict[str, Any]
    partitionBy: list[PartitionKey]


class RecoverInput(TypedDict):
    table: Table
    repair: NotRequired[bool]
