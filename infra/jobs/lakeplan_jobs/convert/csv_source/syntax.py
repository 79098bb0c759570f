"""How a CSV file's text falls into rows and cells."""

import re
from collections.abc import Iterator
from typing import IO

from lakeplan_jobs.convert.text.streams import MAX_RECORD
from lakeplan_jobs.runtime.errors import TaskError

_ESCAPE_ADVICE = ' If a backslash escapes quotes and separators, set `csv: { escape: "\\\\" }`.'


class Syntax:
    def __init__(self, separator: str, escape: str | None = None) -> None:
        """`separator` is one character, and a space if there is one after each."""
        self.separator, self.escape = separator, None if escape == '"' else escape
        mark = re.escape(separator[0])
        gap = f"{mark}(?: |(?! ))" if len(separator) > 1 else mark
        if self.escape:
            sign = re.escape(self.escape)
            opened, rest = (
                f'"[^"{sign}]*(?:(?:""|{sign}.)[^"{sign}]*)*',
                f"[^{mark}{sign}]*(?:{sign}.[^{mark}{sign}]*)*",
            )
            self._escaped = re.compile(rf'{sign}(\r\n|["\r\n{mark}{sign}])')
            self._escaped_in_quotes = re.compile(rf'(?:"(?=")|{sign})(\r\n|["\r\n{mark}{sign}])')
            self._ends_escaped = re.compile(rf"(?<!{sign})(?:{sign}{sign})*{sign}(?:\r\n?|\n)\Z").search
        else:
            opened, rest = '"[^"]*(?:""[^"]*)*', f"[^{mark}]*"
        cell = f'(?:{opened}"|(?!"){rest})'
        self._ends_in_quotes = re.compile(rf"(?:{cell}{gap})*{opened}\Z", re.DOTALL).match
        self._is_row = re.compile(f"{cell}(?:{gap}{cell})*", re.DOTALL).fullmatch
        self._cells = re.compile(rf'{gap}({opened}"(?={mark}|\Z)|{rest})', re.DOTALL).findall
        #: Spreadsheets save an empty row as separators.
        self.is_blank = re.compile(rf"[ \t\r\n\f\v\x00\x1a{mark}]*").fullmatch

    def rows(self, stream: IO[str], location: str, first_line: int = 1) -> Iterator[tuple[int, str]]:
        """Joins the lines of a row that has line breaks in a cell."""
        pieces: list[str] = []
        start, size, in_quotes, escape = 0, 0, False, self.escape
        for number, line in enumerate(iter(lambda: stream.readline(MAX_RECORD + 1), ""), 1):
            # A line that continues a cell reads like one that opens it.
            opening = '"' if in_quotes else "x" if pieces else ""
            in_quotes = bool(self._ends_in_quotes(opening + line)) if '"' in line else in_quotes
            start, size = (start, size + len(line)) if pieces else (number, len(line))
            if in_quotes or size > MAX_RECORD or (escape and escape in line and self._ends_escaped(line)):
                pieces.append(line)
                if size > MAX_RECORD:
                    break
                continue
            if start >= first_line:
                yield start, "".join(pieces) + line.rstrip("\r\n") if pieces else line.rstrip("\r\n")
            pieces.clear()
        if pieces:
            raise TaskError(
                f"{location}, line {start}: a quote is never closed, or the row is longer than {MAX_RECORD >> 20} MB."
                f"{self._advice(pieces[0]) or ' Repair the file or remove it.'}"
            )

    def cells(self, row: str) -> list[str]:
        """As they are written."""
        return self._cells(self.separator + row)

    def value(self, cell: str) -> str:
        if len(cell) > 1 and cell[0] == cell[-1] == '"':
            return self._escaped_in_quotes.sub(r"\1", cell[1:-1]) if self.escape else cell[1:-1].replace('""', '"')
        return self._escaped.sub(r"\1", cell) if self.escape and self.escape in cell else cell

    def fault(self, row: str, width: int) -> str | None:
        if '"' not in row and not (self.escape and self.escape in row):
            found = row.count(self.separator[0]) + 1
        elif self._is_row(row):
            found = len(self.cells(row))
        else:
            return f"A quoted cell goes on after its closing quote.{self._advice(row)}"
        if found == width:
            return None
        return f"The row has the wrong number of cells: {found} instead of {width}.{self._advice(row)}"

    def _advice(self, row: str) -> str:
        return _ESCAPE_ADVICE if not self.escape and ('\\"' in row or f"\\{self.separator[0]}" in row) else ""
