"""What the lake's modules share, besides the types of `protocol/lake.py`."""

from collections.abc import Iterable
from typing import Literal, TypedDict

from lakeplan_jobs.protocol.lake import DataFile, Table
from lakeplan_jobs.protocol.origin import ConvertOrigin, ExtractOrigin
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

Origin = ExtractOrigin | ConvertOrigin

FileFormat = Literal["parquet", "csv", "json"]
Format = Literal[FileFormat, "iceberg"]

#: One value for each partition key, as text. Empty where the table is not partitioned.
Partition = list[str | None]


class Totals(TypedDict):
    rows: int
    files: int
    bytes: int


def label(table: Table) -> str:
    return f"{table['database']}.{table['name']}"


def staging_folder(task: TaskContext, table: Table) -> str:
    return f"{task.order['workspace']}/staging/{label(table)}"


def lost_file(location: str) -> TaskError:
    return TaskError(f"The lake has lost the file {location}. Run the plan with --restart.")


def totals(files: Iterable[DataFile]) -> Totals:
    listed = list(files)
    return Totals(rows=sum(f["rows"] for f in listed), files=len(listed), bytes=sum(f["bytes"] for f in listed))


def by_partition(files: Iterable[DataFile]) -> dict[tuple[str | None, ...], list[DataFile]]:
    groups: dict[tuple[str | None, ...], list[DataFile]] = {}
    for file in files:
        groups.setdefault(tuple(file["partition"]), []).append(file)
    return groups
