"""Parses lines with Arrow, but only where that gives exactly what Python would."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from lakeplan_jobs.convert.json_source.numbers import are_within
from lakeplan_jobs.convert.json_source.records import Unfit
from lakeplan_jobs.convert.json_source.text_values import TextValues
from lakeplan_jobs.convert.schema.arrays import items_of, records_of
from lakeplan_jobs.convert.schema.digits import Digits
from lakeplan_jobs.convert.schema.lake_types import type_of
from lakeplan_jobs.convert.schema.names import Path
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.protocol.convert import Source

#: The schema repeats a value's type for each way to spell the path to it.
_MAX_PATH_SPELLINGS = 16
# Arrow takes no notice of line ends. In valid JSON, `}` and `{` meet only between two records.
_BROKEN_LINE = r"\A\s*[^{\s]|[^}\s]\s*\n|\n\s*[^{\s]"
_NULL_RECORD = re.compile(rb"\}\s*null")
_STRING_OR_LONG_INTEGER = re.compile(rb'"(?:[^"\\]++|\\.)*+"|(?<![\w.+-])(-?\d{19,}+)(?![.eE])')


def parse(lines: bytes, schema: pa.Schema) -> pa.StructArray:
    """Raises ValueError for other keys, repeated keys, other kinds of value, and whatever is not JSON."""
    try:
        table = _read(lines, schema)
    except ValueError as error:
        if "BIGINT_ERROR" not in str(error):
            raise
        # Later versions of Arrow than Glue's take an integer beyond 64 bits only with an exponent.
        table = _read(_STRING_OR_LONG_INTEGER.sub(_with_exponent, lines), schema)
    table.validate(full=True)  # The parser lets bytes pass that are not UTF-8.
    return records_of(table)


def _read(lines: bytes, schema: pa.Schema) -> pa.Table:
    return pyarrow.json.read_json(
        pa.BufferReader(lines),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(lines) + 1),
        pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="error"),
    )


def _with_exponent(found: re.Match[bytes]) -> bytes:
    is_too_long = found[1] and (len(found[1]) > len(str(-(2**63))) or not -(2**63) <= int(found[1]) < 2**63)
    return found[0] + b"e0" if is_too_long else found[0]


@dataclass
class _Shape:
    """What a node was when the parser was made. The profile may widen while other threads still parse."""

    type: pa.DataType
    only_null: bool = False
    digits: Digits | None = None
    #: For each field, the shape under each of its spellings.
    fields: list[dict[str, "_Shape"]] = field(default_factory=list)
    item: "_Shape | None" = None


class ColumnarParser:
    def __init__(self, profile: Profile, source: Source, study: Callable[[Any, Path], None] | None = None) -> None:
        """With `study`, it is for a survey: it vouches for the records, and passes on the values inside JSON text."""
        self._surveying = study is not None
        self._shape = self._shape_of(profile.root, ways=1)
        self._schema = pa.schema(list(self._shape.type))
        self._text_values = TextValues(profile, source, study)

    def records(self, lines: bytes, count: int) -> pa.StructArray:
        """Their fields have the source's own keys. Raises Unfit unless all `count` lines fit the profile."""
        is_plain = lines.startswith(b"{") and lines.count(b"}\n{") == count - 1
        if not is_plain and pc.match_substring_regex(pa.scalar(lines), _BROKEN_LINE).as_py():
            raise Unfit
        lines = self._text_values.quoted(lines)
        try:
            records = parse(lines, self._schema)
        except ValueError as error:
            row = re.search(rb" in row (\d+)$", str(error).encode(errors="replace"))
            raise Unfit(int(row[1]) if row else None) from None
        numbers = list(self._checked(records, self._shape))
        one_a_line = is_plain and len(records) == count
        if (not one_a_line and _NULL_RECORD.search(lines)) or lines.rstrip()[-1:] != b"}":
            raise Unfit
        if self._surveying and not are_within(numbers, lines):
            raise Unfit
        return records

    def _shape_of(self, node: Node, ways: int) -> _Shape:
        if node.kind == "array":
            item = self._shape_of(node.item or Node(), ways)
            return _Shape(pa.list_(item.type), item=item)
        if node.kind == "object":
            fields = []
            for child in node.fields.values():
                keys = child.spellings[: max(1, _MAX_PATH_SPELLINGS // ways)]
                fields.append(dict.fromkeys(keys, self._shape_of(child, ways * max(1, len(keys)))))
            return _Shape(pa.struct([(key, s.type) for each in fields for key, s in each.items()]), fields=fields)
        if node.kind == "number" and self._surveying:
            # Arrow would take a string for a decimal too.
            return _Shape(pa.int64() if node.digits.fits_long else pa.float64(), digits=replace(node.digits))
        return _Shape(type_of(node, as_declared=False), only_null=node.kind == "null")

    def _checked(self, values: pa.Array, shape: _Shape) -> Iterator[tuple[pa.Array, Digits]]:
        """Answers with the numbers, which need the text to be checked."""
        if values.null_count == len(values):
            return
        if shape.only_null:
            raise Unfit
        # Arrow takes NaN and Infinity, which are not JSON, and makes a number that is too large infinite.
        if pa.types.is_floating(values.type) and not pc.all(pc.is_finite(values)).as_py():
            raise Unfit
        if shape.digits:
            yield values, shape.digits
        if shape.item:
            yield from self._checked(items_of(values), shape.item)
        for spellings in shape.fields:
            found = {key: values.field(key) for key in spellings}
            for one, other in itertools.combinations(found.values(), 2):
                if pc.any(pc.and_(one.is_valid(), other.is_valid())).as_py():
                    raise Unfit
            for key, inner in found.items():
                yield from self._checked(inner, spellings[key])
