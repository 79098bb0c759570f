"""SQL by which a database hashes its rows. `columns/fingerprints.py` does the same to the lake's, in Spark.

Each value becomes a text that both sides can spell alike:

    integer, decimal     its digits, without zeros at the end of a fraction
    float                `<mantissa>p<exponent>`, both whole numbers; or 0, NaN, Infinity, -Infinity
    boolean              1 or 0
    date                 days since 1970
    timestamp, instant   microseconds since 1970
    binary               its MD5
    array                the MD5 of each element's text, or `-` for NULL, with commas between them
    text                 itself

A value that the lake cannot hold may be spelled in any way, but not as NULL.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from lakeplan_jobs.dialects.model import Column

#: Of an MD5: as many as a signed 64-bit integer holds.
HEX_DIGITS = 15
#: What `clean.trim` takes from both ends of a text.
BLANKS = " \t\r\n"


def float_parts(value: str) -> tuple[str, str]:
    """The mantissa and exponent of a finite double other than 0, in SQL that databases and Spark share.

    They print floats differently, but scaling by a power of two is exact. The 0.3 keeps round numbers away from
    where two logarithms could disagree.
    """
    exponent = f"LEAST(FLOOR(LN(ABS({value})) / LN(2e0) + 0.3e0), 1023)"
    return f"{value} / POWER(2e0, {exponent}) * POWER(2e0, 54)", exponent


class Fingerprints(ABC):
    @abstractmethod
    def spelling(self, column: Column, value: str) -> str | None:
        """A value of the column in the common spelling. None: this database cannot spell it."""

    @abstractmethod
    def trimmed(self, text: str) -> str:
        """Without BLANKS at its ends."""

    @abstractmethod
    def joined(self, texts: Sequence[str]) -> str:
        """One after the other: each text with its `|` doubled and then `|,`, or `|-` for NULL."""

    @abstractmethod
    def digest(self, text: str) -> str:
        """The MD5 of a text in UTF-8, in lower-case hex. That of NULL is NULL."""

    @abstractmethod
    def number(self, text: str) -> str:
        """The first HEX_DIGITS of the MD5 of a text in UTF-8, as an integer whose SUM cannot overflow."""

    def remainder(self, number: str, divisor: int) -> str:
        return f"MOD({number}, {divisor})"

    def once(self, query: str) -> str:
        """Keeps the database from merging a query into the one around it, and so computing its columns twice."""
        return query
