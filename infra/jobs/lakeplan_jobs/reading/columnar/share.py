"""One reader's work: its query, fetched at its pace into its files."""

import contextlib
import copy
import time
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from lakeplan_jobs.adbc.link import Link
from lakeplan_jobs.lake import ParquetFiles
from lakeplan_jobs.protocol.lake import DataFile
from lakeplan_jobs.reading.columnar.decoder import Decoder

# Unlike COPY, a FETCH arrives whole, however many bytes its rows have.
_LARGE_ROWS_FETCHED = 50


class Written(NamedTuple):
    files: list[DataFile]
    nullified: Counter[str]
    source_rows: int


@dataclass(frozen=True)
class Share:
    """It can be sent to an executor."""

    number: int
    query: str
    decoder: Decoder
    files: ParquetFiles
    fetch_rows: int
    seconds_a_row: float
    #: A query for whether to fetch few rows at a time.
    has_large_values: str | None = None

    def read(self, link: Link, on_rows: Callable[[int], None] = lambda _: None) -> Written:
        """The link is in a transaction. `on_rows` hears of each batch, and may raise to end the read."""
        decoder = copy.copy(self.decoder)
        decoder.nullified = Counter()
        with (
            contextlib.closing(self._batches(link, on_rows)) as arriving,
            contextlib.closing(decoder.decoded(arriving)) as batches,
        ):
            return Written(self.files.write(self.number, batches), decoder.nullified, decoder.source_rows)

    def _batches(self, link: Link, on_rows: Callable[[int], None]) -> Generator[pa.RecordBatch, None, None]:
        """The server times a COPY as one statement, and sends it ahead as far as the network's buffers hold."""
        is_timed = link.query("SELECT current_setting('statement_timeout') <> '0'")[0][0].as_py()
        arriving = self._fetched(link) if is_timed or self.seconds_a_row else link.copy(self.query)
        with contextlib.closing(arriving) as rows:
            for batch in rows:
                on_rows(len(batch))
                yield batch

    def _fetched(self, link: Link) -> Generator[pa.RecordBatch, None, None]:
        """A reader that was held up catches up by one fetch at most."""
        link.execute(f"SET LOCAL cursor_tuple_fraction = 1; DECLARE lakeplan_rows NO SCROLL CURSOR FOR {self.query}")
        are_large = self.has_large_values and link.query(self.has_large_values)[0][0].as_py()
        wanted = min(self.fetch_rows, _LARGE_ROWS_FETCHED) if are_large else self.fetch_rows
        due, count = time.monotonic(), wanted
        while count == wanted:
            fetched = link.query(f"FETCH {wanted} FROM lakeplan_rows")
            yield from fetched.to_batches()
            count = len(fetched)
            due = max(due + count * self.seconds_a_row, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
