"""Keeps files near `fileSize`. Spark can only limit their rows, so the size of a row is guessed, then measured."""

import math
from collections.abc import Sequence

import pyarrow as pa

from lakeplan_jobs.lake.commits import files_with_rows, load_commit
from lakeplan_jobs.lake.model import by_partition, totals
from lakeplan_jobs.lake.schema import type_name
from lakeplan_jobs.protocol.lake import DataFile, Table

_TOLERANCE = 1.25
_SMALL_FILE_BYTES = 16 * 2**20
#: In a smaller file, the footer hides the size of a row.
_TELLING_FILE_BYTES = 2**20
_VARYING_TYPES = ("string", "binary", "array", "map", "struct")
_GUESSED_BYTES_IF_VARYING = 32
_GUESSED_BYTES_IF_FIXED = 6


def files_for(table: Table, size: int) -> int:
    return max(1, math.ceil(size / table["fileSizeBytes"]))


def guessed_row_limit(table: Table, schema: pa.Schema) -> int:
    """From the table's published files, or else from its types. 0 for no limit."""
    published = files_with_rows(load_commit(table))
    if telling := [file for file in published if file["bytes"] >= _TELLING_FILE_BYTES]:
        return measured_row_limit(table, telling)
    varying = [type_name(field.type).startswith(_VARYING_TYPES) for field in schema]
    return _row_limit(
        table, sum(_GUESSED_BYTES_IF_VARYING if varies else _GUESSED_BYTES_IF_FIXED for varies in varying)
    )


def measured_row_limit(table: Table, files: Sequence[DataFile]) -> int:
    largest = max(files, key=lambda file: file["bytes"])
    return _row_limit(table, largest["bytes"] / largest["rows"])


def fits(table: Table, files: list[DataFile], row_limit: int) -> bool:
    """Whether files that were written with that limit are what the plan asks for."""
    if "files" in table:
        return all(has_file_count(table["files"], partition) for partition in by_partition(files).values())
    target = table["fileSizeBytes"]
    too_large = any(file["bytes"] > target * _TOLERANCE and file["rows"] > 1 for file in files)
    cut_short = any(file["rows"] == row_limit and file["bytes"] < min(target / 2, _SMALL_FILE_BYTES) for file in files)
    return not too_large and not cut_short


def has_file_count(count: int, partition: list[DataFile]) -> bool:
    """No file is empty, so a partition with fewer rows has fewer files."""
    return len(partition) == min(count, totals(partition)["rows"])


def _row_limit(table: Table, bytes_per_row: float) -> int:
    return 0 if "files" in table else max(1, int(table["fileSizeBytes"] / bytes_per_row))
