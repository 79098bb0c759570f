"""The type of a column's cells. It is a number only if every cell is one as it stands, so `007` stays text."""

from collections import Counter
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.convert.schema.digits import LONG_DIGITS, Digits, widths_of
from lakeplan_jobs.convert.schema.profile import Example, Kind, Node

# An exponent needs its sign, as `1e5` may be a code.
_NUMBER = r"^-?((0|[1-9][0-9]*)(\.[0-9]+)?|[0-9](\.[0-9]+)?[eE][-+][0-9]{1,3})$"
_BOOLEAN = r"^(?i:true|false)$"
_FORMATTED_NUMBER = r"^[\t\p{Zs}]*-?(0|[1-9][0-9]*)([.,'\p{Zs}][0-9]{3})*([.,][0-9]+)?[\t\p{Zs}]*$"


@dataclass
class Tally:
    """Of one column in one file."""

    counts: Counter[Kind] = field(default_factory=Counter)
    #: The line and text of the first cell of each kind.
    firsts: dict[Kind, tuple[int, str]] = field(default_factory=dict)
    digits: Digits = field(default_factory=lambda: Digits(fits_double=False))
    #: Whether a cell is just `\N`.
    has_hive_null: bool = False
    _all_formatted: bool = True

    def add(self, cells: pa.Array, lines: list[int]) -> None:
        is_number = pc.and_(pc.match_substring_regex(cells, _NUMBER), pc.not_equal(cells, "-0"))
        if self._count("number", is_number, cells, lines):
            self._measure(cells.filter(is_number))
        is_other = pc.and_not(pc.not_equal(cells, ""), is_number)
        if not is_other.true_count:
            return
        is_boolean = pc.match_substring_regex(cells, _BOOLEAN)
        self._count("boolean", is_boolean, cells, lines)
        self._count("string", pc.and_not(is_other, is_boolean), cells, lines)
        self.has_hive_null |= pc.equal(cells, "\\N").true_count > 0
        if self._all_formatted:
            self._all_formatted = not pc.match_substring_regex(cells.filter(is_other), _FORMATTED_NUMBER).false_count

    def teach(self, node: Node, location: str) -> None:
        for kind, (line, text) in self.firsts.items():
            if node.kind not in (kind, "text"):
                node.examples[kind] = Example(f"{location}, line {line}", text)
            if node.meet(kind) and kind == "number":
                node.digits.absorb(self.digits)

    @property
    def has_formatted_numbers(self) -> bool:
        """Such as `1.234,5`. What they mean depends on a country, so they stay text."""
        return self._all_formatted and self.counts["string"] > 0

    @property
    def line_of_only_text(self) -> int | None:
        """Of the one cell that is no number, among numbers."""
        return self.firsts["string"][0] if self.counts["string"] == 1 and self.counts["number"] else None

    def _count(self, kind: Kind, chosen: pa.BooleanArray, cells: pa.Array, lines: list[int]) -> bool:
        if chosen.true_count and kind not in self.firsts:
            row = pc.index(chosen, True).as_py()
            self.firsts[kind] = (lines[row], cells[row].as_py())
        self.counts[kind] += chosen.true_count
        return bool(chosen.true_count)

    def _measure(self, numbers: pa.Array) -> None:
        whole, scale = widths_of(numbers)
        are_whole = not pc.ascii_is_decimal(pc.ascii_ltrim(numbers, "-")).false_count
        self.digits.absorb(Digits(whole, scale, are_whole and whole < LONG_DIGITS, fits_double=False))
