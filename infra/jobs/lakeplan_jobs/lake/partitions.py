"""Partition values and the folders that stand for them, as Hive spells them: `ordered_at_month=2026-01`."""

import re

from lakeplan_jobs.lake.model import Partition, label
from lakeplan_jobs.protocol.lake import Table
from lakeplan_jobs.protocol.source import PartitionKey
from lakeplan_jobs.runtime.errors import TaskError

NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__"

_ESCAPED = re.compile(r"""[\x01-\x1f\x7f"#%'*/:=?\\{\[\]^]""")
_MAX_FOLDER_BYTES = 255
# S3 takes 1,024 bytes for a key. The rest is for the prefix of the version and the file's name.
_MAX_PATH_BYTES = 940
_MAX_PARTITIONS = 10_000
_MAX_PARTITIONS_OF_ONE_ROW = 2_000
_MANY_PARTITIONS = 500
_FEW_ROWS = 1_000


def key_name(key: PartitionKey) -> str:
    return key["column"] if key["transform"] == "identity" else f"{key['column']}_{key['transform']}"


def folder_of(keys: list[PartitionKey], partition: Partition) -> str:
    """Ends in a slash, unless it is empty."""
    return "".join(f"{_folder_name(key, value)}/" for key, value in zip(keys, partition, strict=True))


def check_values(table: Table, partition: Partition) -> None:
    """Refuses values that a reader would not get back from the folders' names."""
    if table["format"] == "iceberg":  # It keeps them in its metadata.
        return
    keys = table["partitionBy"]
    for depth, (key, value) in enumerate(zip(keys, partition, strict=True), start=1):
        path = f"{table['location']}/{folder_of(keys[:depth], partition[:depth])}"
        if fault := _fault(key, value, path):
            raise TaskError(
                f'Column "{key["column"]}" of {label(table)} holds {fault}. '
                "Take it out of `partitionBy`, or change the value in a `query`."
            )


def judge_count(table: Table, partitions: int, rows: int) -> str | None:
    """Refuses far too many partitions, and answers with a warning for many small ones."""
    columns = ", ".join(key_name(key) for key in table["partitionBy"])
    message = (
        f"Partitioning {label(table)} by {columns} gives {partitions:,} partitions for {rows:,} rows, and so many "
        "small files are slow to write and to query. Use fewer values in `partitionBy`, such as month() of a date."
    )
    if partitions > _MAX_PARTITIONS or (partitions > _MAX_PARTITIONS_OF_ONE_ROW and rows < 2 * partitions):
        raise TaskError(message)
    return message if partitions > _MANY_PARTITIONS and rows < _FEW_ROWS * partitions else None


def _folder_name(key: PartitionKey, value: str | None) -> str:
    if value is None:
        return f"{key_name(key)}={NULL_FOLDER}"
    # DuckDB takes the bare word for a missing value.
    if value.upper() == "NULL":
        return f"{key_name(key)}=%{ord(value[0]):02X}{value[1:]}"
    return f"{key_name(key)}={_ESCAPED.sub(lambda found: f'%{ord(found[0]):02X}', value)}"


def _fault(key: PartitionKey, value: str | None, path: str) -> str | None:
    if value in ("", NULL_FOLDER):
        return f"{'an empty string' if value == '' else value}, which a partition cannot tell from NULL"
    if value is not None and "\0" in value:
        return "a NUL character, which the name of a partition's folder cannot have"
    if len(_folder_name(key, value).encode()) > _MAX_FOLDER_BYTES or len(path.encode()) > _MAX_PATH_BYTES:
        return f"a value of {len(value or '')} characters, which is too long for the name of a partition's folder"
    return None
