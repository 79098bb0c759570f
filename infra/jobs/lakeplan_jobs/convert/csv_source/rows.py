"""A CSV file's rows as columns of text, less those that are not data and those that are rejected."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.csv

from lakeplan_jobs.convert.csv_source.code_page import UNDECODED, as_latin, not_utf8
from lakeplan_jobs.convert.csv_source.dialect import Dialect
from lakeplan_jobs.convert.csv_source.syntax import Syntax
from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.reader import Reject
from lakeplan_jobs.convert.schema.arrays import records_of
from lakeplan_jobs.convert.text.streams import CHUNK_BYTES, open_text
from lakeplan_jobs.protocol.convert import Source

_Rows = Iterator[tuple[int, str]]


class Block(NamedTuple):
    #: By the identities of the dialect's columns. An empty cell is NULL, unless `csv.null` names another text.
    cells: pa.StructArray
    #: The line on which each row starts.
    numbers: list[int]


class FileRows:
    def __init__(self, file: InputFile, dialect: Dialect, source: Source) -> None:
        self._file, self._dialect, self._source = file, dialect, source
        self._syntax = Syntax(dialect.separator, source["csv"].get("escape"))
        self._null = source["csv"].get("null", "")
        self._delimiter = dialect.separator[0] if dialect.separator.isascii() else "\x1f"
        #: The lines on which the header comes again, as in files that were joined.
        self.repeated_headers: list[int] = []

    def blocks(self, reject: Callable[[Reject], None]) -> Iterator[Block]:
        dialect, syntax, width = self._dialect, self._syntax, len(self._dialect.columns)
        is_standard = dialect.separator == self._delimiter and not syntax.escape
        texts: list[str] = []
        numbers: list[int] = []
        size = 0
        with open_text(self._file, self._source.get("encoding")) as stream:
            rows = syntax.rows(stream, self._file.location, dialect.start + (dialect.header is not None))
            for line, text in self._between_skipped(self._data(rows)):
                fault = not_utf8(text) if not text.isascii() and UNDECODED.search(text) else syntax.fault(text, width)
                if fault:
                    shown = text.encode(errors="surrogateescape").decode(errors="replace")
                    reject(Reject(self._file.location, line, fault, True, shown))
                    continue
                texts.append(text if is_standard else self._delimiter.join(map(self._standard, syntax.cells(text))))
                numbers.append(line)
                if (size := size + len(text) + 1) >= CHUNK_BYTES:
                    yield Block(self._parsed(texts), numbers)
                    texts, numbers, size = [], [], 0
        if texts:
            yield Block(self._parsed(texts), numbers)

    def _data(self, rows: _Rows) -> _Rows:
        """With one column, an empty line that has a row after it is a NULL."""
        dialect, is_blank = self._dialect, self._syntax.is_blank
        headers = {dialect.header, f"\ufeff{dialect.header}"} if dialect.header is not None else set()
        first_blank = 0
        for line, written in rows:
            text = as_latin(written) if dialect.latin else written
            if is_blank(text):
                first_blank = first_blank or line
            elif text in headers:
                first_blank = 0
                self.repeated_headers.append(line)
            else:
                if first_blank and len(dialect.columns) == 1:
                    yield from ((blank, "") for blank in range(first_blank, line))
                first_blank = 0
                yield line, text

    def _between_skipped(self, rows: _Rows) -> _Rows:
        settings = self._source["csv"]
        rest = itertools.islice(rows, max(0, settings.get("skipRows", 0) - self._dialect.title), None)
        return _without_last(rest, settings["skipLastRows"]) if settings.get("skipLastRows") else rest

    def _standard(self, cell: str) -> str:
        return cell if cell in ("", self._null) else '"' + self._syntax.value(cell).replace('"', '""') + '"'

    def _parsed(self, rows: list[str]) -> pa.StructArray:
        data, names = "\n".join([*rows, ""]).encode(), self._dialect.columns
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=self._delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[self._null],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
            ),
        )
        return records_of(table)


def _without_last(rows: _Rows, count: int) -> _Rows:
    held: deque[tuple[int, str]] = deque()
    for row in rows:
        held.append(row)
        if len(held) > count:
            yield held.popleft()
