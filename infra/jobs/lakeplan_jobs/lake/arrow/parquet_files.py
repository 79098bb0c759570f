"""Writes Arrow's batches to Parquet files of about `fileSize`, with the physical types that Spark gives them."""

import contextlib
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq

from lakeplan_jobs.lake.arrow import hive_lists
from lakeplan_jobs.lake.integrity import with_checksums
from lakeplan_jobs.lake.model import Partition
from lakeplan_jobs.lake.write.source import Attempt
from lakeplan_jobs.protocol.lake import DataFile
from lakeplan_jobs.runtime import storage

# A writer holds one row group in memory, and there is a writer for each reader of the source.
_ROW_GROUP_BYTES = 32 * 2**20
_LEAST_ROW_GROUPS = 4
_ENDINGS = {"none": "", "gzip": ".gz"}
# A dictionary that overflows has cost as much as all the rest of the writing.
_SAMPLED_ROWS = 4096
_MOST_DISTINCT = _SAMPLED_ROWS * 3 // 4


@dataclass(frozen=True)
class ParquetFiles:
    """Can be pickled, and used by several threads or executors at once."""

    attempt: Attempt
    #: Within the attempt's folder.
    folder: str
    schema: pa.Schema
    partition: Partition
    #: The values of the last columns, which the batches lack. Iceberg has a partition's values in its files too.
    constants: tuple[str | None, ...] = ()

    def write(self, piece: int, batches: Iterable[pa.RecordBatch]) -> list[DataFile]:
        """Each caller has a `piece` of its own. No rows give no file."""
        table = self.attempt.table
        target = math.inf if "files" in table else table["fileSizeBytes"]
        groups = _row_groups(
            map(self._completed, batches), self.schema, min(_ROW_GROUP_BYTES, target / _LEAST_ROW_GROUPS)
        )
        files: list[DataFile] = []
        while first := next(groups, None):
            with self._new_file(piece, first, files) as (writer, sink):
                group, written = first, 0
                while group:
                    writer.write_table(group, row_group_size=len(group))
                    size, written = sink.tell() - written, sink.tell()
                    group = None if written + size / 2 > target else next(groups, None)
        return files

    def write_empty(self) -> list[DataFile]:
        files: list[DataFile] = []
        with self._new_file(0, self.schema.empty_table(), files):
            pass
        return files

    def _completed(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        added = [pa.repeat(pa.scalar(value, pa.string()), len(batch)) for value in self.constants]
        return pa.RecordBatch.from_arrays([*batch.columns, *added], schema=self.schema) if added else batch

    @contextlib.contextmanager
    def _new_file(
        self, piece: int, first: pa.Table, files: list[DataFile]
    ) -> Iterator[tuple[pq.ParquetWriter, pa.NativeFile]]:
        """Adds it to `files`, with the count of rows that its footer has."""
        table, root = self.attempt.table, self.attempt.folder
        compression = "snappy" if table["format"] in ("csv", "json") else table["compression"]
        path = f"{self.folder}/part-{piece:05}-c{len(files):03}{_ENDINGS.get(compression, f'.{compression}')}.parquet"
        is_legacy = table["legacyParquet"] and table["format"] != "iceberg"
        with _on_this_disk(f"{root}/{path}") as local:
            with (
                pa.OSFile(local, "wb") as sink,
                pq.ParquetWriter(
                    sink,
                    hive_lists.with_marked_items(self.schema) if is_legacy else self.schema,
                    use_compliant_nested_type=not is_legacy,
                    compression=compression,
                    use_dictionary=_repetitive_columns(first, hive_lists.ITEM if is_legacy else "element"),
                    write_statistics=list(_ordered_columns(self.schema)),
                    store_decimal_as_integer=not is_legacy,
                    store_schema=False,
                ) as writer,
            ):
                yield writer, sink
            if is_legacy:
                hive_lists.rename_levels(local)
            rows, size = pq.ParquetFile(local).metadata.num_rows, os.path.getsize(local)
        file = DataFile(path=path, partition=self.partition, rows=rows, bytes=size, batch=self.attempt.batch_id)
        # Here each writer sums its own files, while they are still in the system's cache.
        files += [file] if storage.is_s3(root) else with_checksums(root, [file])


@contextlib.contextmanager
def _on_this_disk(location: str) -> Iterator[str]:
    if not storage.is_s3(location):
        os.makedirs(os.path.dirname(location), exist_ok=True)
        yield location
        return
    with tempfile.NamedTemporaryFile() as file:
        yield file.name
        storage.aws_client("s3").upload_file(file.name, *storage.s3_address(location))


def _row_groups(batches: Iterable[pa.RecordBatch], schema: pa.Schema, size: float) -> Iterator[pa.Table]:
    """Each of about that many bytes in memory."""
    held, room = [], size
    for batch in filter(len, batches):
        row_bytes = max(batch.nbytes / len(batch), 1)
        while len(batch):
            held.append(batch.slice(0, math.ceil(room / row_bytes)))
            batch, room = batch.slice(len(held[-1])), room - len(held[-1]) * row_bytes
            if room <= 0:
                yield pa.Table.from_batches(held, schema)
                held, room = [], size
    if held:
        yield pa.Table.from_batches(held, schema)


def _repetitive_columns(rows: pa.Table, item: str) -> list[str]:
    def is_repetitive(values: pa.ChunkedArray) -> bool:
        return len(values) < _SAMPLED_ROWS or len(values.slice(0, _SAMPLED_ROWS).unique()) <= _MOST_DISTINCT

    def paths(path: str, values: pa.ChunkedArray) -> Iterator[str]:
        if pa.types.is_struct(values.type):
            for field, inner in zip(values.type, values.flatten(), strict=True):
                yield from paths(f"{path}.{field.name}", inner)
        elif pa.types.is_list(values.type):
            items = [chunk.flatten() for chunk in values.chunks]
            yield from paths(f"{path}.list.{item}", pa.chunked_array(items, values.type.value_type))
        elif not (pa.types.is_nested(values.type) or pa.types.is_floating(values.type)) and is_repetitive(values):
            yield path

    return [path for name, values in zip(rows.column_names, rows.columns, strict=True) for path in paths(name, values)]


def _ordered_columns(fields: Iterable[pa.Field], prefix: str = "") -> Iterator[str]:
    """Those that get statistics. A float's would leave NaN out, and readers would skip the rows that hold it."""
    for field in fields:
        if pa.types.is_struct(field.type):
            yield from _ordered_columns(field.type, f"{prefix}{field.name}.")
        elif not (pa.types.is_nested(field.type) or pa.types.is_floating(field.type)):
            yield prefix + field.name
