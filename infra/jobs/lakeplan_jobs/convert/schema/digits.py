"""Which type holds all the numbers of a field exactly."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

DECIMAL_DIGITS = 38
#: A double holds every number of so many digits.
DOUBLE_DIGITS = 15
LONG_DIGITS = 19
# The bounds grow in steps, so that a few numbers settle them and the columnar parser can take all the rest.
_WHOLE_STEPS = (9, DOUBLE_DIGITS, LONG_DIGITS)
_SCALE_STEPS = (0, 6, 12, 18)
_LONGEST_EXPONENT = 6


@dataclass
class Digits:
    #: Upper bounds of the digits before and after the point.
    whole: int = 0
    scale: int = 0
    fits_long: bool = True
    fits_double: bool = True
    #: Some exponents were not measured, so `whole` and `scale` do not bound their numbers.
    exponents: bool = False

    @property
    def holder(self) -> Literal["bigint", "double", "decimal"] | None:
        """None: only text holds them all."""
        if self.fits_long:
            return "bigint"
        if self.fits_double:
            return "double"
        return "decimal" if self.whole + self.scale <= DECIMAL_DIGITS and not self.exponents else None

    def note(self, literal: str) -> None:
        """Takes in a JSON number as it was written."""
        unsigned = literal.lstrip("-")
        if unsigned.isdigit():
            self.fits_long &= len(unsigned) <= LONG_DIGITS and -(2**63) <= int(literal) < 2**63
            self.fits_double &= len(unsigned) <= DOUBLE_DIGITS
            self._cover(len(unsigned), 0)
            return
        self.fits_long = False
        self.fits_double &= is_double(literal)
        exponent = unsigned.lower().partition("e")[2]
        if len(exponent) > _LONGEST_EXPONENT:
            self.exponents = True
        else:
            number = Decimal(literal)
            self._cover(number.adjusted() + 1, max(1, -int(number.as_tuple().exponent)))

    def absorb(self, other: "Digits") -> None:
        self.whole, self.scale = max(self.whole, other.whole), max(self.scale, other.scale)
        self.fits_long &= other.fits_long
        self.fits_double &= other.fits_double
        self.exponents |= other.exponents

    def _cover(self, whole: int, scale: int) -> None:
        self.whole = max(self.whole, next((step for step in _WHOLE_STEPS if step >= whole), whole))
        self.scale = max(self.scale, next((step for step in _SCALE_STEPS if step >= scale), scale))


def widths_of(literals: pa.Array) -> tuple[int, int]:
    """The most digits that any of these numbers has before its point, and after it."""
    mantissas, shifts = pc.ascii_ltrim(literals, "-"), pa.scalar(0, pa.int32())
    if pc.any(pc.match_substring(pc.ascii_lower(mantissas), "e")).as_py():
        pieces = pc.split_pattern(pc.binary_join_element_wise(pc.ascii_lower(mantissas), "0", "e"), "e")
        mantissas, shifts = pc.list_element(pieces, 0), pc.ascii_ltrim(pc.list_element(pieces, 1), "+").cast(pa.int32())
    lengths, points = pc.binary_length(mantissas), pc.find_substring(mantissas, ".")
    whole = pc.if_else(pc.less(points, 0), lengths, points)
    scale = pc.max_element_wise(pc.subtract(pc.subtract(lengths, whole), 1), 0)
    return max(pc.max(pc.add(whole, shifts)).as_py() or 0, 1), max(pc.max(pc.subtract(scale, shifts)).as_py() or 0, 0)


def is_double(literal: str) -> bool:
    """Whether the nearest double prints as the same number."""
    try:
        return Decimal(repr(float(literal))) == Decimal(literal)
    except ArithmeticError:
        return False
