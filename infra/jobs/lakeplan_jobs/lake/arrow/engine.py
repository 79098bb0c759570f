"""The `Engine` for Parquet files that one machine can handle."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from lakeplan_jobs.lake.arrow.source import ArrowSource
from lakeplan_jobs.lake.layout import file_key, folder_columns, schema_of, stored_schema
from lakeplan_jobs.lake.model import Partition, lost_file
from lakeplan_jobs.lake.rows import FILE, Engine, Rows
from lakeplan_jobs.lake.schema import type_name
from lakeplan_jobs.lake.write.source import Attempt
from lakeplan_jobs.protocol.lake import DataFile, Layout
from lakeplan_jobs.runtime import duck, storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.parallel import in_threads

_TYPES = {
    "string": "VARCHAR",
    "binary": "BLOB",
    "timestamp": "TIMESTAMPTZ",
    "timestamp_ntz": "TIMESTAMP",
    "void": "INT",
}
_PATH = '"lakeplan path"'
_PARTITION = '"lakeplan partition"'
_MOST_ROWS_A_BATCH = 2**15
# Of the files, so before they are decompressed.
_BYTES_A_BATCH = 2**21
_DOWNLOADS_AT_ONCE = 8


class DuckEngine(Engine):
    def __init__(self, task: TaskContext) -> None:
        self._task = task
        self._duckdb = duck.open_duckdb()
        self._downloads = tempfile.TemporaryDirectory()
        self._rows_a_batch = _MOST_ROWS_A_BATCH

    def close(self) -> None:
        self._duckdb.close()
        self._downloads.cleanup()

    def quoted(self, name: str) -> str:
        return duck.quoted(name)

    def string(self, text: str) -> str:
        return duck.string(text)

    def cast(self, sql: str, data_type: pa.DataType) -> str:
        return f"TRY_CAST({sql} AS {_type(data_type)})"

    def read_files(self, folder: str, layout: Layout, files: Sequence[DataFile], *, with_file: bool = False) -> Rows:
        schema = schema_of(layout).append(pa.field(FILE, pa.string())) if with_file else schema_of(layout)
        if not files:
            return Rows(self, _no_rows(schema), schema)
        paths = in_threads(self._on_this_disk, [f"{folder}/{f['path']}" for f in files], at_once=_DOWNLOADS_AT_ONCE)
        widest = max(file["bytes"] / file["rows"] if file["rows"] else 1 for file in files)
        self._rows_a_batch = max(1, min(self._rows_a_batch, int(_BYTES_A_BATCH / widest)))
        # DuckDB takes every path for a pattern.
        patterns = ", ".join(duck.string(re.sub(r"[*?[]", r"[\g<0>]", path)) for path in paths)
        options = "union_by_name = true, hive_partitioning = false, can_have_nan = true, filename = 'lakeplan path'"
        # A column that was added later may be in none of the files.
        stored = stored_schema(layout)
        source = f"(FROM read_parquet([{patterns}], {options}) UNION ALL BY NAME {_no_rows(stored)})"
        values = {field.name: f"CAST({duck.quoted(field.name)} AS {_type(field.type)})" for field in stored}
        if len(stored) < len(schema):
            source += f" JOIN {_listing(paths, files)} USING ({_PATH})"
            values[FILE] = duck.quoted(FILE)
            for position, key in enumerate(layout["partitionBy"], 1):
                if key["transform"] == "identity" and key["column"] in folder_columns(layout):
                    values[key["column"]] = _parsed(f"{_PARTITION}[{position}]", schema.field(key["column"]).type)
        what = ", ".join(f"{values[name]} AS {duck.quoted(name)}" for name in schema.names)
        return Rows(self, f"SELECT {what} FROM {source}", schema)

    def collect(self, sql: str) -> list[tuple[Any, ...]]:
        return list(self._duckdb.execute(sql).fetchall())

    def batches(self, rows: Rows) -> Iterator[pa.RecordBatch]:
        """No other query may run until they have ended."""
        for batch in self._duckdb.sql(rows.sql).to_arrow_reader(self._rows_a_batch):
            yield batch.cast(rows.schema)

    def write(self, rows: Rows, attempt: Attempt, partition: Partition | None) -> list[DataFile]:
        source = ArrowSource(self._task, rows.schema, lambda files: files.write(0, self.batches(rows)))
        return source.write(attempt, partition)

    def is_own_failure(self, error: Exception) -> bool:
        return type(error).__module__.endswith("duckdb")

    def _on_this_disk(self, location: str) -> str:
        if not storage.is_s3(location):
            if not os.path.exists(location):
                raise lost_file(location)
            return location
        path = f"{self._downloads.name}/{hashlib.sha256(location.encode()).hexdigest()}"
        if not os.path.exists(path) and not storage.download(location, path):
            raise lost_file(location)
        return path


def _listing(paths: Sequence[str], files: Sequence[DataFile]) -> str:
    def entry(path: str, file: DataFile) -> str:
        values = ", ".join("NULL" if value is None else duck.string(value) for value in file["partition"])
        return f"({duck.string(path)}, {duck.string(file_key(file['path']))}, [{values}]::VARCHAR[])"

    return f"(VALUES {', '.join(map(entry, paths, files))}) listed({_PATH}, {duck.quoted(FILE)}, {_PARTITION})"


def _parsed(text: str, data_type: pa.DataType) -> str:
    """A partition's value. A year after 9999 has a sign, and an instant is in UTC."""
    unsigned = f"ltrim({text}, '+')"
    if type_name(data_type) == "timestamp":
        return f"make_timestamptz(epoch_us(CAST({unsigned} AS TIMESTAMP)))"
    return f"CAST({unsigned if pa.types.is_temporal(data_type) else text} AS {_type(data_type)})"


def _no_rows(schema: pa.Schema) -> str:
    return f"SELECT {', '.join(f'NULL::{_type(f.type)} AS {duck.quoted(f.name)}' for f in schema)} WHERE false"


def _type(data_type: pa.DataType) -> str:
    if pa.types.is_struct(data_type):
        return f"STRUCT({', '.join(f'{duck.quoted(field.name)} {_type(field.type)}' for field in data_type)})"
    if pa.types.is_map(data_type):
        return f"MAP({_type(data_type.key_type)}, {_type(data_type.item_type)})"
    if pa.types.is_list(data_type):
        return f"{_type(data_type.value_type)}[]"
    return _TYPES.get(type_name(data_type), type_name(data_type))
