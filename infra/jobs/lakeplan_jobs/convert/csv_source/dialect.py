"""Finds a CSV file's separator and header."""

import functools
import itertools
import re
from collections import Counter
from typing import NamedTuple

from lakeplan_jobs.convert.csv_source.code_page import UNDECODED
from lakeplan_jobs.convert.csv_source.syntax import Syntax
from lakeplan_jobs.convert.schema.names import Naming
from lakeplan_jobs.convert.text.streams import Head
from lakeplan_jobs.protocol.convert import CsvSettings
from lakeplan_jobs.runtime.errors import TaskError

_SEPARATORS = ",;\t|"
_HIVE_SEPARATOR = "\x01"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_NUMBER_OR_DATE = re.compile(r"[-+]?\d[\d.,:/ TZ+-]*")
_ROWS_LOOKED_AT = 100
_LEAST_CELLS_OF_A_LOG = 4


class Dialect(NamedTuple):
    #: One character, and a space if the header has one after each.
    separator: str
    #: The identities of the columns for the cells of a row. None at all: the file is empty.
    columns: list[str]
    #: The header's row as it is written.
    header: str | None
    #: The line on which the header is, or else the first row. What comes before is a title.
    start: int
    #: The file is in a Latin code page that the plan does not name.
    latin: bool = False
    #: How many lines of a title there are. They count towards `csv.skipRows`.
    title: int = 0

    def is_nameless(self, position: int) -> bool:
        return self.header is not None and self.columns[position] == stand_in(position)


class UndecodedHeader(Exception):
    """The header is not UTF-8."""


def stand_in(position: int) -> str:
    return f"column_{position + 1}"


def find_dialect(head: Head, settings: CsvSettings, location: str, naming: Naming) -> Dialect:
    hint = _EXCEL_HINT.match(head.text)
    first_line, given = 2 if hint else 1, settings.get("separator") or (hint and hint[1])
    rows_by = functools.cache(lambda separator: _rows_of(head, Syntax(separator, settings.get("escape")), first_line))
    separator = given or max(_SEPARATORS, key=lambda candidate: _regularity(rows_by(candidate)))
    if not given and not naming.first_edition:
        if _regularity(rows_by(_HIVE_SEPARATOR))[:2] == (True, 1):
            separator = _HIVE_SEPARATOR
        elif _regularity(rows_by(separator))[:2] < (True, 0.9) and _is_log(rows_by(" ")):
            separator = " "
    rows = rows_by(separator)
    if not rows:
        if head.is_whole and not re.search(r"[^\s\x00\x1a,;|]", head.text[hint.end() if hint else 0 :]):
            return Dialect(separator, [], None, 1)
        advice = 'Set `csv: { escape: "\\\\" }` if a backslash escapes quotes.' if '\\"' in head.text else "Repair it."
        raise TaskError(f"{location}: its first row is very long, or has a quote that is never closed. {advice}")
    first = _past_title(rows, settings, first_line)
    if len(first.cells) > 1 and first.text.count(separator) == first.text.count(f"{separator} "):
        separator += " "
        first = next((row for row in rows_by(separator) if row.line >= first.line), first)
    has_header = settings.get("header", not any(_NUMBER_OR_DATE.fullmatch(cell.strip()) for cell in first.cells))
    if has_header and UNDECODED.search(first.text):
        raise UndecodedHeader
    columns = _identities(first.cells if has_header else [""] * len(first.cells), naming)
    return Dialect(separator, columns, first.text if has_header else None, first.line, title=first.line - first_line)


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


def _rows_of(head: Head, syntax: Syntax, first_line: int) -> list[_Row]:
    rows = []
    for line, text in head.records(functools.partial(syntax.rows, first_line=first_line), 2 * _ROWS_LOOKED_AT):
        cells = list(map(syntax.value, syntax.cells(text)))
        rows += [_Row(line, text, cells)] if "".join(cells).strip(" \t\0\x1a") else []
    return rows[:_ROWS_LOOKED_AT]


def _usual_width(rows: list[_Row]) -> tuple[int, int]:
    """The most common number of cells, and how many rows have it."""
    return max(Counter(len(row.cells) for row in rows).items(), key=lambda entry: entry[::-1], default=(0, 0))


def _regularity(rows: list[_Row]) -> tuple[bool, float, int]:
    width, count = _usual_width(rows)
    return width > 1, count / len(rows) if rows else 0, width


def _is_log(rows: list[_Row]) -> bool:
    """Sentences have spaces too, but not equally many in each row, with numbers in the same place."""
    width, count = _usual_width(rows)
    columns = zip(*(row.cells for row in rows[1:]), strict=False)
    has_numbers = any(all(map(_NUMBER_OR_DATE.fullmatch, cells)) for cells in columns)
    return count == len(rows) and has_numbers and width >= _LEAST_CELLS_OF_A_LOG - (len(rows) > 2)


def _past_title(rows: list[_Row], settings: CsvSettings, first_line: int) -> _Row:
    """A title is a line with one filled cell above a wider header, or any narrower line that `skipRows` covers."""
    width, skipped = _usual_width(rows)[0], first_line + settings.get("skipRows", 0)
    rows = list(itertools.dropwhile(lambda row: row.line < skipped and len(row.cells) != width, rows))
    for row in rows if width > 1 and settings.get("header", True) else []:
        filled = [cell.strip() for cell in row.cells if cell.strip()]
        if len(filled) > 1:
            return rows[0] if any(map(_NUMBER_OR_DATE.fullmatch, filled)) else row
        if not row.cells[0].strip():
            break
    return rows[0]


def _identities(header: list[str], naming: Naming) -> list[str]:
    found: dict[str, None] = {}
    for position, cell in enumerate(header):
        identity = wanted = naming.identity(cell.strip() or stand_in(position), top=True)
        repeat = 1
        while identity in found:
            repeat += 1
            identity = f"{wanted}_{repeat}"
        found[identity] = None
    return list(found)
