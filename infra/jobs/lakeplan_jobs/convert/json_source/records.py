"""Parses a line in Python with nothing lost: numbers keep their text, and objects keep repeated keys."""

import json
import re
from typing import Any

from lakeplan_jobs.convert.schema.names import Naming
from lakeplan_jobs.convert.text.streams import MAX_RECORD, NOT_UTF8

MAX_NESTING = 500
TOO_LONG = f"The line is longer than {MAX_RECORD >> 20} MB."
_TOO_DEEP = f"The record is nested more than {MAX_NESTING} levels deep."


class Number(str):
    """A number as it was written."""


class Members(list[tuple[str, Any]]):
    """An object's keys and values, in their order."""


class Unreadable(Exception):
    """Why a line is rejected. It never quotes the line, which may hold a masked value."""


class Unfit(Exception):
    """Some of the lines that the columnar parser was given need Python."""

    def __init__(self, line: int | None = None) -> None:
        #: How many lines come before the first of them, if that is known.
        self.line = line


def refuse_constant(constant: str) -> None:
    raise Unreadable(f"{constant} is not a JSON value.")


DECODER = json.JSONDecoder(
    object_pairs_hook=Members, parse_float=Number, parse_int=Number, parse_constant=refuse_constant, strict=False
)
_GAP = re.compile("[ \t\r\n\f\v\0\x1a\ufeff]*")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
quoted = json.JSONEncoder(ensure_ascii=False).encode


def parse_line(line: bytes) -> list[Members]:
    """The objects of a line: one, or several that run together."""
    try:
        text = line.decode()
    except UnicodeDecodeError:
        raise Unreadable(NOT_UTF8) from None
    records: list[Members] = []
    end = 0
    while (start := _skip_gap(text, end)) < len(text):
        if records and text[start] != "{":
            raise Unreadable(f"Something other than JSON follows the record, at character {start + 1}.")
        record, end = _parse_record(text, start)
        records.append(record)
    return records


def merged(members: Members, naming: Naming, top: bool = False) -> tuple[dict[str, Any], bool]:
    """An object's values by the identities of their keys, and whether some value lost a clash."""
    values = {naming.identity(key, top): value for key, value in members}
    if len(values) == len(members):
        return values, False
    values, clashed = dict.fromkeys(values), False
    # The winner comes last. Of keys that are exactly alike that is the last one, as in other parsers.
    for key, value in sorted(members, key=lambda member: naming.precedence(member[0])):
        name = naming.identity(key, top)
        if isinstance(value, Members) and isinstance(values[name], Members):
            values[name] = Members(values[name] + value)
        elif value is not None:
            clashed |= values[name] is not None and dump(values[name]) != dump(value)
            values[name] = value
    return values, clashed


def dump(value: Any, *, sort_keys: bool = False, distinct_items: bool = False) -> str:
    """JSON text. With `sort_keys`, records that differ only in their keys' order or case give the same."""
    if not isinstance(value, list):
        return str(value) if isinstance(value, Number) else quoted(value)
    pieces = []
    # Plain loops: a comprehension would double the frames on the stack.
    if isinstance(value, Members):
        for key, inner in value:
            text = dump(inner, sort_keys=sort_keys, distinct_items=distinct_items)
            pieces.append(f"{quoted(key.lower() if sort_keys else key)}:{text}")
        return "{" + ",".join(sorted(pieces) if sort_keys else pieces) + "}"
    for inner in value:
        pieces.append(dump(inner, sort_keys=sort_keys, distinct_items=distinct_items))
    return "[" + ",".join(dict.fromkeys(pieces) if distinct_items else pieces) + "]"


def inner_values(value: list[Any]) -> list[Any]:
    return [inner for _, inner in value] if isinstance(value, Members) else value


def nesting_of(value: Any) -> int:
    level, depth = [value], 0
    while containers := [each for each in level if isinstance(each, list)]:
        level, depth = [inner for each in containers for inner in inner_values(each)], depth + 1
    return depth


def _skip_gap(text: str, start: int) -> int:
    gap = _GAP.match(text, start)
    return gap.end() if gap else start


def _parse_record(text: str, start: int) -> tuple[Members, int]:
    try:
        record, end = DECODER.raw_decode(text, start)
    except json.JSONDecodeError as error:
        raise Unreadable(f"Not valid JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}.") from None
    except RecursionError:
        raise Unreadable(_TOO_DEEP) from None
    if not isinstance(record, Members):
        raise Unreadable("The line is not a JSON object.")
    if text.count("{", start, end) + text.count("[", start, end) > MAX_NESTING < nesting_of(record):
        raise Unreadable(_TOO_DEEP)
    if _SURROGATE.search(text, start, end):
        try:
            dump(record).encode()
        except UnicodeEncodeError:
            raise Unreadable("A string has half of a surrogate pair, which UTF-8 cannot hold.") from None
    return record, end
