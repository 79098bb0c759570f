"""Converts a share of a day's files to Parquet, in a thread or on an executor."""

import contextlib
import itertools
import pickle
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO

import pyarrow as pa

from lakeplan_jobs.columns.mask_key import MaskKey
from lakeplan_jobs.convert import folders, masking
from lakeplan_jobs.convert.cleaning import AS_READ, AS_STORED, Comparer
from lakeplan_jobs.convert.input_files import input_files
from lakeplan_jobs.convert.parquet_source.columns import open_parquet
from lakeplan_jobs.convert.reader import Reject
from lakeplan_jobs.convert.readers import READERS
from lakeplan_jobs.convert.schema.arrays import fields_of, structs_like
from lakeplan_jobs.convert.schema.conform import Misfit, conform
from lakeplan_jobs.convert.schema.lake_types import struct_of
from lakeplan_jobs.convert.schema.names import Naming
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.lake.arrow.parquet_files import ParquetFiles
from lakeplan_jobs.protocol.convert import FileFacts, Source
from lakeplan_jobs.protocol.lake import DataFile
from lakeplan_jobs.runtime.errors import TaskError

CHANGED = "Its files may have changed while they were read. Run the plan again."
REJECTS = pa.schema(zip(Reject._fields, [pa.string(), pa.int64(), pa.string(), pa.bool_(), pa.string()], strict=True))

_REJECTS_A_BATCH = 256


@dataclass(frozen=True)
class Piece:
    number: int
    #: By location. None stands for a Parquet file with rows of the lake.
    files: dict[str, FileFacts | None]


@dataclass
class Written:
    rows: list[DataFile] = field(default_factory=list)
    rejects: list[DataFile] = field(default_factory=list)
    rejected: int = 0
    copies: int = 0


@dataclass(frozen=True)
class Converter:
    """It can be pickled."""

    source: Source
    profile: Profile
    mask_key: MaskKey | None
    #: With it, each row ends in the digests AS_READ and AS_STORED.
    salt: bytes | None = None

    @property
    def masks(self) -> masking.Masks:
        return masking.masks_by_path(self.source["mask"], Naming.of(self.source), self.profile)

    @property
    def schema(self) -> pa.Schema:
        digests = [(AS_READ, pa.binary()), (AS_STORED, pa.binary())] if self.salt else []
        return pa.schema([*masking.masked_fields(struct_of(self.profile.root), self.masks), *digests])

    def write(self, rows: ParquetFiles, rejects: ParquetFiles | None, threads: int, piece: Piece) -> Written:
        """Without `rejects`, the survey has found none."""
        written = Written()
        with tempfile.SpooledTemporaryFile(2**22) as held:

            def hold(reject: Reject) -> None:
                written.rejected += reject.rejected
                written.copies += not reject.rejected
                pickle.dump(reject._replace(text=masking.withheld_text(reject.text, self.source)), held)

            written.rows = rows.write(piece.number, self._batches(piece, hold, threads))
            if rejects:
                written.rejects = rejects.write(piece.number, _held_rejects(held, written.rejected + written.copies))
        return written

    def _batches(self, piece: Piece, reject: Callable[[Reject], None], threads: int) -> Iterator[pa.RecordBatch]:
        source, profile, masks, schema = self.source, self.profile, self.masks, self.schema
        reader, due = (
            READERS[source["sourceFormat"]](source, profile, threads),
            masking.masks_due_on_lake_rows(source, profile),
        )
        stored_type = masking.masked_fields(struct_of(profile.root), masks)
        with (
            contextlib.closing(masking.Masker(self.mask_key)) as masker,
            contextlib.closing(Comparer(self.salt or b"")) as comparer,
        ):
            for file in input_files(piece.files):
                with _naming_the_misfit(source, file.location):
                    if (facts := piece.files[file.location]) is None:
                        with open_parquet(file) as parquet:
                            for rows in parquet.batches():
                                stored = conform(masker.masked(rows, due), stored_type)
                                yield self._batch(stored, stored, comparer, schema)
                        continue
                    texts = folders.folder_columns(profile, source, file.location, facts)
                    for read in reader.read(file, facts, reject):
                        records = folders.with_texts(read, texts)
                        records = (
                            comparer.without_repeated_items(records) if source["clean"]["dedupeArrays"] else records
                        )
                        yield self._batch(records, masker.masked(records, masks), comparer, schema)

    def _batch(
        self, read: pa.StructArray, stored: pa.StructArray, comparer: Comparer, schema: pa.Schema
    ) -> pa.RecordBatch:
        columns = stored.flatten()
        if self.salt:
            digests = comparer.digests(self._compared(stored))
            columns += [digests if read is stored else comparer.digests(self._compared(read)), digests]
        return pa.RecordBatch.from_arrays(columns, schema=schema)

    def _compared(self, records: pa.StructArray) -> pa.StructArray:
        hour = self.profile.root.fields.get(folders.DELIVERY_HOUR)
        if not hour or not self.source["clean"]["dedupe"]:
            return records
        return structs_like(records, {name: values for name, values in fields_of(records) if name != hour.column})


@contextlib.contextmanager
def _naming_the_misfit(source: Source, location: str) -> Iterator[None]:
    """The libraries' own messages quote the value, which may be one that is masked."""
    try:
        yield
    except Misfit as misfit:
        fix = "Change that column's `types`, or repair the value." if source.get("types") else CHANGED
        raise TaskError(f"Table {source['table']}: in {location}, {misfit}. {fix}") from None
    except (KeyError, ValueError):
        raise TaskError(f"Table {source['table']}: a record of {location} no longer fits. {CHANGED}") from None


def rejects_batch(rejects: list[Reject]) -> pa.RecordBatch:
    return pa.RecordBatch.from_pylist([reject._asdict() for reject in rejects], REJECTS)


def _held_rejects(held: IO[bytes], count: int) -> Iterator[pa.RecordBatch]:
    held.seek(0)
    rejects = (pickle.load(held) for _ in range(count))
    while batch := list(itertools.islice(rejects, _REJECTS_A_BATCH)):
        yield rejects_batch(batch)
