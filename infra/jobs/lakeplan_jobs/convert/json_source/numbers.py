"""Whether the numbers that Arrow has parsed are exact, and within the bounds that the profile has for them."""

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.convert.schema.digits import DOUBLE_DIGITS, Digits, is_double, widths_of

# A double holds any number with fewer digits, and with a shorter exponent.
_DOUBTFUL = rf"[\d.]{{{DOUBLE_DIGITS + 1}}}|\d[eE]-\d{{3}}"
_MAY_BE_DOUBTFUL = rf"[:,\[]\s*-?([\d.]{{{DOUBLE_DIGITS + 1}}}|[\d.]+[eE]-\d{{3}})"
_NUMBER = r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$"
_PUNCTUATION_TO_SPACES = bytes.maketrans(b":,[]}", b"     ")
_USUAL_SCALE = 6
_SHORTEST_DOUBTFUL = len("1e-400")


def are_within(columns: list[tuple[pa.Array, Digits]], lines: bytes) -> bool:
    if not all(_is_bounded(values, digits) for values, digits in columns):
        return False
    doubles = [(values, digits) for values, digits in columns if pa.types.is_floating(values.type)]
    if not doubles or not pc.match_substring_regex(pa.scalar(lines), _MAY_BE_DOUBTFUL).as_py():
        return True
    literals = _doubtful_literals(lines)
    nearest = literals.cast(pa.float64())
    is_reprinted = pc.and_(pc.equal(literals, nearest.cast(pa.string())), pc.match_substring(literals, "."))
    literals, nearest = literals.filter(pc.invert(is_reprinted)), nearest.filter(pc.invert(is_reprinted))
    # Which key a literal had is not known, but it can only be in a column that holds its nearest double.
    return not len(literals) or all(
        _are_exact(literals.filter(pc.is_in(nearest, values)), digits) for values, digits in doubles
    )


def _is_bounded(values: pa.Array, digits: Digits) -> bool:
    largest = max(abs(end) for end in pc.min_max(values).as_py().values())
    if digits.exponents or pa.types.is_integer(values.type):
        return digits.exponents or largest < 10**digits.whole
    if largest >= 10**digits.whole:
        return False
    # Rounding settles most numbers, and is much quicker than printing them.
    factor = 10.0 ** min(digits.scale, _USUAL_SCALE)
    scaled = pc.round(pc.multiply(values, factor))
    is_short = pc.and_(pc.equal(pc.divide(scaled, factor), values), pc.less(pc.abs(scaled), 10.0**DOUBLE_DIGITS))
    return widths_of(values.filter(pc.invert(is_short)).cast(pa.string()))[1] <= digits.scale


def _doubtful_literals(lines: bytes) -> pa.Array:
    """Words inside strings may be among them."""
    words = pc.ascii_split_whitespace(pa.array([lines.translate(_PUNCTUATION_TO_SPACES)]).view(pa.string())).values
    words = words.filter(pc.and_(pc.greater_equal(pc.binary_length(words), _SHORTEST_DOUBTFUL), _is_unquoted(words)))
    words = words.filter(pc.match_substring_regex(words, _DOUBTFUL))
    return words.filter(pc.match_substring_regex(words, _NUMBER))


def _is_unquoted(words: pa.Array) -> pa.Array:
    return pc.invert(pc.ends_with(words, '"'))


def _are_exact(literals: pa.Array, digits: Digits) -> bool:
    if digits.fits_double:
        return all(not each.lstrip("-").isdigit() and is_double(each) for each in literals.unique().to_pylist())
    try:
        whole, scale = widths_of(literals)
    except ValueError:  # An exponent of many digits.
        return False
    return whole <= digits.whole and scale <= digits.scale
