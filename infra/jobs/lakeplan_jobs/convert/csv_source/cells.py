"""The type of a column's cells. It is a number only if every cell is one as it stands, so `007` stays text."""

from pyspark.sql import Column, Row
from pyspark.sql import functions as F

from lakeplan_jobs.convert.schema.digits import LONG_DIGITS, Digits
from lakeplan_jobs.convert.schema.profile import Node

# An exponent needs its sign, as `1e5` may be a code.
_NUMBER = r"^(?!-0\z)-?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]+)?|[0-9](?:\.[0-9]+)?[eE][-+][0-9]{1,3})\z"
_FORMATTED_NUMBER = r"^\h*-?(?:0|[1-9][0-9]*)(?:[.,'\h][0-9]{3})*(?:[.,][0-9]+)?\h*\z"


def tallies(value: Column) -> list[Column]:
    """Aggregates of a column's cells, for `learn`."""
    is_number = value.rlike(_NUMBER)
    number = F.upper(F.when(is_number, value))
    mantissa = F.substring_index(number, "E", 1)
    exponent = F.when(number.contains("E"), F.substring_index(number, "E", -1).cast("int"))
    whole, shift = F.substring_index(mantissa, ".", 1), F.coalesce(exponent, F.lit(0))
    return [
        F.count_if(value != "").alias("filled"),
        F.count_if(is_number).alias("numbers"),
        F.count_if(is_number | value.rlike(_FORMATTED_NUMBER)).alias("formatted"),
        F.count(exponent).alias("exponents"),
        F.count_if(F.lower(value).isin("true", "false")).alias("booleans"),
        F.max(F.length(F.replace(whole, F.lit("-"))) + shift).alias("whole"),
        F.max(F.greatest(F.length(mantissa) - F.length(whole) - 1, F.lit(0)) - shift).alias("scale"),
    ]


def learn(node: Node, cells: Row) -> None:
    if cells.numbers < cells.filled:
        node.meet("boolean" if cells.booleans == cells.filled else "string")
    elif node.meet("number"):
        fits_long = cells.scale <= 0 and cells.whole < LONG_DIGITS and not cells.exponents
        node.digits.absorb(Digits(max(cells.whole, 1), max(cells.scale, 0), fits_long, fits_double=False))


def has_formatted_numbers(cells: Row) -> bool:
    """Such as `1.234,5`. What they mean depends on a country, so they stay text."""
    return bool(cells.numbers < cells.formatted == cells.filled)
