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
        due, count = time.monotonic(), self.fetch_rows
        while count == self.fetch_rows:
            fetched = link.query(f"FETCH {self.fetch_rows} FROM lakeplan_rows")
            yield from fetched.to_batches()
            count = len(fetched)
            due = max(due + count * self.seconds_a_row, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
