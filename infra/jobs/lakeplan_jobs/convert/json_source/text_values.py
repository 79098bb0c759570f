"""Puts quotes around the values that are kept as JSON text, as Arrow has no type for a value of any kind."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.convert.json_source.records import (
    DECODER,
    MAX_NESTING,
    Members,
    Number,
    Unfit,
    Unreadable,
    dump,
    quoted,
    refuse_constant,
)
from lakeplan_jobs.convert.schema.names import Path
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.protocol.convert import Source

_CHECKER = json.JSONDecoder(parse_constant=refuse_constant)
#: Leaves room for the levels above the value.
_MOST_BRACKETS = MAX_NESTING - 100
#: What can follow a string. A key that starts so cannot be told from the gap between two strings.
_AFTER_STRINGS = tuple(",:]} \t")
_SCALAR = r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false"


@dataclass(frozen=True)
class _Key:
    #: How many arrays lie between the key and its text.
    arrays: int
    #: Whether the profile knows that the text has objects or arrays.
    nested: bool
    paths: list[Path]


class TextValues:
    """It finds them by their keys alone. Where a key is something else in another place, Python reads its lines."""

    def __init__(self, profile: Profile, source: Source, study: Callable[[Any, Path], None] | None) -> None:
        self._keys = _text_keys(profile)
        self._surveying, self._study = study is not None, study if source["sensitive"] else None
        self._sort_keys, self._distinct_items = source["clean"]["dedupe"], source["clean"]["dedupeArrays"]
        self._needs_values = bool(self._study) if self._surveying else self._sort_keys or self._distinct_items
        spellings = "|".join(map(re.escape, self._keys))
        self._find = re.compile(rf'"({spellings})"[ \t]*:[ \t]*(?=[-\d{{\[tf])').search
        self._scalars = rf'([{{, \t]"(?:{spellings})"[ \t]*:[ \t]*)({_SCALAR})'
        self._only_scalars = not any(key.arrays or key.nested for key in self._keys.values())

    def quoted(self, lines: bytes) -> bytes:
        if not self._keys:
            return lines
        if self._only_scalars:  # The usual case, a mix of numbers and strings, needs no Python for each value.
            return bytes(pc.replace_substring_regex(pa.scalar(lines), self._scalars, r'\1"\2"').as_py())
        pieces, text, end, position = [], "", 0, 0
        try:
            text = lines.decode()
            while found := self._find(text, position):
                start = position = found.end()
                if text[found.start() - 1] != "\\":
                    value, position = self._value(text, start, self._keys[found[1]])
                    pieces += [text[end:start], value]
                    end = position
            return "".join([*pieces, text[end:]]).encode()
        except UnicodeError:
            raise Unfit from None
        except (ValueError, RecursionError, Unreadable):
            raise Unfit(text.count("\n", 0, position)) from None

    def _value(self, text: str, start: int, key: _Key) -> tuple[str, int]:
        end = _CHECKER.raw_decode(text, start)[1]
        written, is_container = text[start:end], text[start] in "{["
        if not is_container and not key.arrays:
            return f'"{written}"', end
        if "\n" in written or (end - start > _MOST_BRACKETS < written.count("{") + written.count("[")):
            raise ValueError
        if key.arrays or not key.nested or self._needs_values or "\\" in written:
            return self._rewritten(DECODER.decode(written), key, key.arrays), end
        return '""' if self._surveying else _as_string(written), end

    def _rewritten(self, value: Any, key: _Key, arrays: int) -> str:
        if value is None or (isinstance(value, str) and not isinstance(value, Number)):
            return quoted(value)
        if arrays:
            if isinstance(value, Members) or not isinstance(value, list):
                raise ValueError
            return "[" + ",".join(self._rewritten(item, key, arrays - 1) for item in value) + "]"
        if isinstance(value, list) and not key.nested:
            raise ValueError
        for path in key.paths:
            if self._study:
                self._study(value, path)
        return quoted(dump(value, sort_keys=self._sort_keys, distinct_items=self._distinct_items))


def _as_string(written: str) -> str:
    """For JSON without a backslash, in which every second quote ends a string."""
    pieces = written.split('"')
    if " " in written or "\t" in written:
        pieces[::2] = '"'.join(pieces[::2]).replace(" ", "").replace("\t", "").split('"')
    return '"' + '\\"'.join(pieces) + '"'


def _text_keys(profile: Profile) -> dict[str, _Key]:
    """By their spelling between the quotes."""
    places: dict[str, list[tuple[Path, int, Node]]] = {}
    for path, _, node in profile.root.walk():
        arrays, inner = 0, node
        while inner.item:
            arrays, inner = arrays + 1, inner.item
        for key in node.spellings:
            places.setdefault(key, []).append((path, arrays, inner))
    return {
        spelling[1:-1]: _Key(found[0][1], all(node.nested for _, _, node in found), [path for path, _, _ in found])
        for key, found in places.items()
        if all(node.kind == "text" and arrays == found[0][1] for _, arrays, node in found)
        and not key.startswith(_AFTER_STRINGS)
        for spelling in (quoted(key), json.dumps(key))
    }
