"""Values as text and back. The text is the one that Spark makes, so that a hash is the same in every kind of plan."""

import base64
import itertools
import json
import math
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.convert.schema.arrays import fields_of, items_of, offsets_of
from lakeplan_jobs.convert.schema.digits import DECIMAL_DIGITS, DOUBLE_DIGITS, widths_of

_quoted = json.JSONEncoder(ensure_ascii=False).encode
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$"
_SURE_DIGITS = {pa.float32(): 6, pa.float64(): DOUBLE_DIGITS}


def as_text(values: pa.Array) -> pa.Array:
    """Equal numbers get one text, whatever their types: 7, 7.0 and 7.00 are all `7`."""
    found = values.type
    if pa.types.is_nested(found):
        return pa.array(_json_texts(values), pa.string())
    if pa.types.is_binary(found):
        return pa.array([value and base64.b64encode(value) for value in values.to_pylist()], pa.string())
    if pa.types.is_timestamp(found):
        return pc.ascii_rtrim(pc.ascii_rtrim(values.cast(pa.timestamp("us")).cast(pa.string()), "0"), ".")
    if pa.types.is_decimal(found):
        return pa.array([text and plain_number(text) for text in values.cast(pa.string()).to_pylist()], pa.string())
    if pa.types.is_floating(found):
        return pa.array([text and _float_text(text) for text in values.cast(pa.string()).to_pylist()], pa.string())
    return values.cast(pa.string())


def plain_number(literal: str) -> str:
    """With no exponent, and no zeros at the end of its fraction."""
    text = format(Decimal(literal) or Decimal(0), "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def parsed(texts: pa.Array, target: pa.DataType) -> pa.Array:
    """An empty text is NULL. Raises ValueError for a text that is no such value, or that would be rounded."""
    if pa.types.is_binary(target):
        return texts.cast(target)
    texts = pc.ascii_trim_whitespace(texts)
    texts = pc.if_else(pc.equal(texts, ""), pa.scalar(None, pa.string()), texts)
    if pa.types.is_timestamp(target):
        return _timestamps(texts, target)
    if pa.types.is_floating(target):
        return _floats(texts, target)
    if pa.types.is_integer(target) or pa.types.is_decimal(target):
        return _exact_numbers(texts, target)
    return texts.cast(target)


def _exact_numbers(texts: pa.Array, target: pa.DataType) -> pa.Array:
    if pa.types.is_integer(target) and pc.all(pc.ascii_is_decimal(pc.ascii_ltrim(texts, "-")), min_count=0).as_py():
        return texts.cast(target)
    if not pc.all(pc.match_substring_regex(texts, _NUMBER), min_count=0).as_py():
        raise ValueError
    # Arrow's cast goes wrong where it would have to move the point by more places than a decimal has.
    is_extreme = pc.or_(pc.match_substring_regex(texts, "[eE]"), pc.greater(pc.binary_length(texts), DECIMAL_DIGITS))
    if (
        pa.types.is_decimal(target)
        and not is_extreme.true_count
        and widths_of(texts)[0] <= target.precision - target.scale
    ):
        return texts.cast(target)
    numbers = [text and Decimal(plain_number(text)) for text in texts.to_pylist()]
    return pa.array(numbers, target if pa.types.is_decimal(target) else pa.decimal128(DECIMAL_DIGITS, 0)).cast(target)


def _floats(texts: pa.Array, target: pa.DataType) -> pa.Array:
    values = texts.cast(target)
    printed = values.cast(pa.string())
    is_long = pc.or_(pc.greater(pc.binary_length(texts), _SURE_DIGITS[target]), pc.match_substring_regex(texts, "[eE]"))
    doubtful = pc.and_(is_long, pc.not_equal(texts, printed))
    for given, kept in zip(texts.filter(doubtful).to_pylist(), printed.filter(doubtful).to_pylist(), strict=True):
        if Decimal(given) != Decimal(kept):
            raise ValueError
    return values


def _timestamps(texts: pa.Array, target: pa.DataType) -> pa.Array:
    """Cut at microseconds. One without an offset is in UTC."""
    texts = pc.replace_substring_regex(texts, r"(\.\d{6})\d+", r"\1")
    has_offset, nothing = pc.match_substring_regex(texts, r":.*(Z|[-+][\d:]+)$"), pa.scalar(None, pa.string())
    instants = pc.if_else(has_offset, texts, nothing).cast(pa.timestamp("us", "UTC")).cast(target)
    return pc.coalesce(instants, pc.if_else(has_offset, nothing, texts).cast(pa.timestamp("us")).cast(target))


def _float_text(shortest: str) -> str:
    size = abs(float(shortest))
    return plain_number(shortest) if size == 0 or 1e-3 <= size <= 1e18 else _as_java_prints(shortest)


def _as_java_prints(shortest: str) -> str:
    number = float(shortest)
    if not math.isfinite(number):
        return json.dumps(number)
    if number == 0 or 1e-3 <= abs(number) < 1e7:
        return repr(number)
    mantissa, exponent = format(Decimal(shortest).normalize(), "E").split("E")
    return f"{mantissa if '.' in mantissa else mantissa + '.0'}E{int(exponent)}"


def _json_texts(values: pa.Array) -> list[str | None]:
    if not pa.types.is_nested(values.type):
        return _json_scalars(values)
    if pa.types.is_struct(values.type):
        fields = [(_quoted(name), _json_texts(inner)) for name, inner in fields_of(values)]
        rows = ([f"{key}:{texts[row]}" for key, texts in fields if texts[row]] for row in range(len(values)))
    else:
        items = _json_entries(items_of(values)) if pa.types.is_map(values.type) else _json_texts(items_of(values))
        bounds = itertools.pairwise(offsets_of(values).to_pylist())
        rows = ([item or "null" for item in items[start:end]] for start, end in bounds)
    opening, closing = ("[", "]") if pa.types.is_list(values.type) else ("{", "}")
    valid = values.is_valid().to_pylist()
    return [opening + ",".join(row) + closing if is_valid else None for row, is_valid in zip(rows, valid, strict=True)]


def _json_entries(entries: pa.StructArray) -> list[str | None]:
    keys, values = entries.flatten()
    pairs = zip(as_text(keys).to_pylist(), _json_texts(values), strict=True)
    return [f"{_quoted(key)}:{value or 'null'}" for key, value in pairs]


def _json_scalars(values: pa.Array) -> list[str | None]:
    found = values.type
    if pa.types.is_floating(found):
        texts = [text and _as_java_prints(text) for text in values.cast(pa.string()).to_pylist()]
        return [_quoted(text) if text and not text[-1].isdigit() else text for text in texts]
    if pa.types.is_integer(found) or pa.types.is_decimal(found) or pa.types.is_boolean(found):
        return list(values.cast(pa.string()).to_pylist())
    strings = pc.replace_substring(values.cast(pa.string()), " ", "T") if pa.types.is_timestamp(found) else None
    return [None if text is None else _quoted(text) for text in (strings or as_text(values)).to_pylist()]
