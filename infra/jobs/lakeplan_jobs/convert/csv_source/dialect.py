"""Finds a CSV file's separator and header, and joins the lines of a row whose quoted cell has line breaks."""

import functools
import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, NamedTuple

from lakeplan_jobs.convert.csv_source.code_page import UNDECODED, as_latin
from lakeplan_jobs.convert.schema.names import field_name
from lakeplan_jobs.convert.text.streams import MAX_RECORD, NOT_UTF8, Head
from lakeplan_jobs.protocol.convert import CsvSettings
from lakeplan_jobs.runtime.errors import TaskError

_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_NUMBER_OR_DATE = re.compile(r"[-+]?\d[\d.,:/ TZ+-]*")
_QUOTED_START = r'"[^"]*(?:""[^"]*)*'
_ROWS_LOOKED_AT = 100


class Dialect(NamedTuple):
    #: One character, and a space if the header has one after each.
    separator: str
    #: The lake's names for the cells of a row. None at all: the file is empty.
    columns: list[str]
    #: The header's row as it is written.
    header: str | None
    #: The line on which the header is, or else the first row. What comes before is a title.
    start: int
    #: The file is in a Latin code page that the plan does not name.
    latin: bool = False

    def split(self, stream: IO[str], location: str) -> Iterator[tuple[int, str]]:
        rows = split_rows(stream, location, self.separator, first_line=self.start + (self.header is not None))
        return ((line, as_latin(text)) for line, text in rows) if self.latin else rows

    def is_nameless(self, position: int) -> bool:
        return self.header is not None and self.columns[position] == _stand_in(position)


def separator_patterns(separator: str) -> tuple[str, str]:
    """Its character, and all of it. Python and Java read these alike."""
    mark = separator[0] if separator[0].isalnum() or not separator[0].isascii() else f"\\{separator[0]}"
    return mark, f"{mark}(?: |(?! ))" if len(separator) > 1 else mark


def find_dialect(head: Head, settings: CsvSettings, location: str, partitioned: bool) -> Dialect:
    hint = _EXCEL_HINT.match(head.text)
    candidates = settings.get("separator") or (hint[1] if hint else _SEPARATORS)
    tables = {separator: _rows_of(head, separator, 2 if hint else 1) for separator in candidates}
    separator = max(tables, key=lambda candidate: _regularity(tables[candidate]))
    rows = tables[separator]
    if not rows:
        if head.is_whole and not re.search(r"[^\s\x00\x1a,;|]", head.text[hint.end() if hint else 0 :]):
            return Dialect(separator, [], None, 1)
        raise TaskError(f"{location}: its first row is very long, or has a quote that is never closed. Repair it.")
    first = _past_title(rows, settings)
    if len(first.cells) > 1 and first.text.count(separator) == first.text.count(f"{separator} "):
        separator += " "
        first = _rows_of(head, separator, first.line)[0]
    has_header = settings.get("header", not any(_NUMBER_OR_DATE.fullmatch(cell.strip()) for cell in first.cells))
    if has_header and UNDECODED.search(first.text):
        raise TaskError(f"{location}, line {first.line}: {NOT_UTF8}")
    names = _column_names(first.cells if has_header else [""] * len(first.cells), partitioned)
    return Dialect(separator, names, first.text if has_header else None, first.line)


def split_rows(stream: IO[str], location: str, separator: str, first_line: int) -> Iterator[tuple[int, str]]:
    mark, gap = separator_patterns(separator)
    cell = f'{_QUOTED_START}"|[^"{mark}][^{mark}]*|'
    ends_in_quotes = re.compile(rf"(?:(?:{cell}){gap})*{_QUOTED_START}\Z").match
    pieces: list[str] = []
    start = size = 0
    for number, line in enumerate(stream, 1):
        if not pieces:
            start, size = number, 0
        # A line that continues a quoted cell reads like one that opens it.
        is_open = bool(ends_in_quotes(f'"{line}' if pieces else line)) if '"' in line else bool(pieces)
        pieces.append(line)
        size += len(line)
        if size > MAX_RECORD:
            break
        if not is_open:
            if start >= first_line:
                yield start, "".join(pieces).rstrip("\r\n")
            pieces = []
    if pieces:
        raise TaskError(
            f"{location}, line {start}: a quote is never closed, or the row is longer than {MAX_RECORD >> 20} MB. "
            "Repair the file or remove it."
        )


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


def _rows_of(head: Head, separator: str, first_line: int) -> list[_Row]:
    mark, gap = separator_patterns(separator)
    cells_of = re.compile(rf"{gap}({_QUOTED_START}\"(?={mark}|\Z)|[^{mark}]*)").findall
    records = head.records(functools.partial(split_rows, separator=separator, first_line=first_line))
    rows = (_Row(line, text, list(map(_unquoted, cells_of(separator + text)))) for line, text in records)
    return [row for row in rows if "".join(row.cells).strip(" \t\0\x1a")][:_ROWS_LOOKED_AT]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _usual_width(rows: list[_Row]) -> tuple[int, int]:
    """The most common number of cells, and how many rows have it."""
    return max(Counter(len(row.cells) for row in rows).items(), key=lambda entry: entry[::-1], default=(0, 0))


def _regularity(rows: list[_Row]) -> tuple[bool, float, int]:
    width, count = _usual_width(rows)
    return width > 1, count / len(rows) if rows else 0, width


def _past_title(rows: list[_Row], settings: CsvSettings) -> _Row:
    """A title is a line with one filled cell, above a wider header."""
    for row in rows if _usual_width(rows)[0] > 1 and settings.get("header", True) else []:
        filled = [cell.strip() for cell in row.cells if cell.strip()]
        if len(filled) > 1:
            return rows[0] if any(map(_NUMBER_OR_DATE.fullmatch, filled)) else row
        if not row.cells[0].strip():
            break
    return rows[0]


def _stand_in(position: int) -> str:
    return f"column_{position + 1}"


def _column_names(header: list[str], partitioned: bool) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(header):
        name = wanted = field_name(cell.strip() or _stand_in(position), partitioned)
        repeat = 1
        while name in names:
            repeat += 1
            name = f"{wanted}_{repeat}"
        names[name] = None
    return list(names)
