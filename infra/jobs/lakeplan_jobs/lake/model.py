"""Tables, batches and their files, as plain JSON. `infra/run/lake/table.ts` is the other half, with the meanings."""

from collections.abc import Iterable
from typing import Literal, TypedDict

FileFormat = Literal["parquet", "csv", "json"]
Format = Literal[FileFormat, "iceberg"]

#: One value for each partition key, as text. Empty where the table is not partitioned.
Partition = list[str | None]


class PartitionKey(TypedDict):
    column: str
    transform: Literal["identity", "year", "month", "day"]


class _Table(TypedDict):
    database: str
    name: str
    location: str
    records: str
    format: Format
    compression: str
    fileSizeBytes: int
    partitionBy: list[PartitionKey]
    legacyParquet: bool


class Table(_Table, total=False):
    files: int
    catalogDatabase: str


class Totals(TypedDict):
    rows: int
    files: int
    bytes: int


class Batch(Totals):
    id: str
    token: str
    folder: str


class DataFile(TypedDict):
    #: Relative to the folder of its batch or its table.
    path: str
    partition: Partition
    rows: int
    bytes: int
    #: The id of the batch that brought it.
    batch: str


def label(table: Table) -> str:
    return f"{table['database']}.{table['name']}"


def totals(files: Iterable[DataFile]) -> Totals:
    listed = list(files)
    return Totals(rows=sum(f["rows"] for f in listed), files=len(listed), bytes=sum(f["bytes"] for f in listed))


def by_partition(files: Iterable[DataFile]) -> dict[tuple[str | None, ...], list[DataFile]]:
    groups: dict[tuple[str | None, ...], list[DataFile]] = {}
    for file in files:
        groups.setdefault(tuple(file["partition"]), []).append(file)
    return groups
