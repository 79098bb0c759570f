"""A Java regular expression for the lines that Spark's parser reads exactly, given a profile.

Such a line is one JSON object with only known keys, each at most once, whose values fit their types. A line that the
pattern refuses merely takes longer. Every loop is possessive, so matching needs no stack and never backtracks far.
"""

import itertools
import json
import re
from collections.abc import Iterator

from lakeplan_jobs.convert.schema.digits import DOUBLE_DIGITS, LONG_DIGITS, Digits
from lakeplan_jobs.convert.schema.names import Path
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.protocol.convert import Source

#: Finds the numbers of 16 digits or more, which may be too long for a double. It searches for a point with eight
#: digits on one side, as that is quick, and only then looks back for the number's start.
LONG_DOUBLES = r"\.(?:(?=\d{8})|(?<=\d{8}\.))(?<=[:,\[ -](?=[\d.]{17})(?=(\d++\.\d++(?:[eE][-+]?\d++)?))\d{1,15}\.)"

# Java reads a byte that is not UTF-8 as U+FFFD.
_PLAIN = r'(?>[^"\\\uFFFD]*)'
_HEX = r"\p{XDigit}"
_UNICODE = rf"u(?:(?![dD][89a-fA-F]){_HEX}{{4}}|[dD][89abAB]{_HEX}{{2}}\\u[dD][c-fC-F]{_HEX}{{2}})"
_STRING = rf'"{_PLAIN}(?:"|(?:\\(?:["\\/bfnrt]|{_UNICODE}){_PLAIN})++")'
_ANY_STRING = r'"(?>[^"\\]*)(?:\\.(?>[^"\\]*))*+"'
#: Numbers that Java prints as they were written. Spark prints a number anew when it keeps it as text.
_REPRINTED = r"-?(?:[1-9]\d{0,6}\.(?:\d*[1-9]|0)|0\.(?:0|0{0,2}[1-9](?:\d*[1-9])?))(?!\d)"
_WHOLE_AS_TEXT = r"0|-?[1-9]\d{0,99}+"
#: The pattern of JSON text doubles with each level.
_MAX_TEXT_NESTING = 5
#: Spark's schema repeats a value's type for each way to spell the path to it.
_MAX_PATH_SPELLINGS = 16


def line_pattern(profile: Profile, source: Source) -> str:
    return rf"^ *+{Patterns(profile, source).object(profile.root, ways=1, in_array=False)} *+\z"


def fast_keys(node: Node, ways: int) -> Iterator[tuple[str, list[str], int]]:
    """Each field's name, the keys that the pattern takes for it, and the ways to spell its path."""
    for name, child in node.fields.items():
        keys = child.spellings[: max(1, _MAX_PATH_SPELLINGS // ways)]
        yield name, keys, ways * max(1, len(keys))


def key_pattern(keys: list[str]) -> str:
    forms = [_literal(form) for key in keys for form in _forms_of(key)]
    return forms[0] if len(forms) == 1 else f"(?:{'|'.join(forms)})"


def promises(node: Node, path: Path = (), ways: int = 1) -> set[tuple[Path, str]]:
    """What a line that fits relies on. It stays safe under a later profile as long as these all hold."""
    found: set[tuple[Path, str]] = {(path, node.kind)} if node.kind in ("number", "object", "array") else set()
    for name, keys, child_ways in fast_keys(node, ways):
        found |= {(path, f"key {key}") for key in keys} | promises(node.fields[name], (*path, name), child_ways)
    return found | promises(node.item, (*path, "[]"), ways) if node.item else found


class Patterns:
    """Of the parts of one line. `ways` counts the spellings of the path to a node."""

    def __init__(self, profile: Profile, source: Source) -> None:
        self._groups = itertools.count()
        self._short = "" if profile.long_doubles else rf"(?!-?[\d.]{{{DOUBLE_DIGITS + 2}}})"
        # Cleaning inside JSON text is Python's work.
        self._text_nesting = 0 if any(source["clean"].values()) else _MAX_TEXT_NESTING
        self._deepest = source["maxDepth"] + _MAX_TEXT_NESTING
        self._text_key = _key_unlike(source["sensitive"]) if source["sensitive"] else _STRING

    def object(self, node: Node, ways: int, in_array: bool) -> str:
        members, nesting = [], min(node.height() - 1, self._deepest)
        for name, keys, child_ways in fast_keys(node, ways):
            if not keys:
                continue
            key = f"{key_pattern(keys)} *+:"
            value = self.value(node.fields[name], child_ways, in_array)
            if in_array:
                members.append(f"{key} *+{value}(?!{_rest_of_object(nesting, key)}{key})")
            else:
                # The group is set when the key is first met, and refuses it from then on. Nothing can unset it,
                # so it only serves for an object that comes once in a line.
                group = f"k{next(self._groups)}"
                members.append(rf"{key}(?<{group}>(?!\k<{group}>)) *+{value}")
        return _listing(r"\{", "|".join(members) or "(?!)", r"\}")

    def value(self, node: Node, ways: int, in_array: bool) -> str:
        if node.kind == "object":
            pattern = self.object(node, ways, in_array)
        elif node.kind == "array":
            pattern = _listing(r"\[", self.value(node.item or Node(), ways, in_array=True), r"\]")
        elif node.kind == "number":
            pattern = self.number(node.digits)
        elif node.kind == "text":
            pattern = self._text(min(node.nesting, self._text_nesting))
        else:
            pattern = {"string": _STRING, "boolean": "true|false"}.get(node.kind, "null")
        return f"(?>{pattern}|null)"

    def number(self, digits: Digits) -> str:
        fraction = rf"(?:\.\d{{1,{digits.scale}}}+)?+" if digits.scale else ""
        if digits.holder == "bigint" and digits.whole >= LONG_DIGITS:
            return rf"-?(?:(?:[1-8]\d|9[01])\d{{17}}|{_whole(LONG_DIGITS - 1)})"
        if digits.holder != "double":
            return f"-?{_whole(digits.whole)}{fraction}"
        if digits.exponents:
            return rf"{self._short}-?{_whole(DOUBLE_DIGITS)}(?:\.\d{{1,40}}+)?+(?:[eE][-+]?\d\d?+)?+"
        return f"{self._short}-?{_whole(min(digits.whole, DOUBLE_DIGITS))}{fraction}"

    def _text(self, nesting: int) -> str:
        scalar = f"{_STRING}|{self._short}{_REPRINTED}|{_WHOLE_AS_TEXT}|true|false|null"
        if nesting == 0:
            return scalar
        inner = f"(?>{self._text(nesting - 1)})"
        member = f"{self._text_key} *+: *+{inner}"
        return "|".join([scalar, _listing(r"\{", member, r"\}"), _listing(r"\[", inner, r"\]")])


def _listing(opening: str, entry: str, closing: str) -> str:
    return f"{opening} *+(?:(?:{entry}) *+(?:, *+(?!{closing})|(?={closing})))*+{closing}"


def _whole(digits: int) -> str:
    return rf"(?:[1-9]\d{{0,{max(digits, 1) - 1}}}+|0)"


def _rest_of_object(nesting: int, key: str) -> str:
    """Skips to the next `key` of the same object, or to the object's end."""
    inner = "(?!)"
    for _ in range(nesting):
        inner = rf'\{{(?:[^{{}}"]++|{_ANY_STRING}|{inner})*+\}}'
    return rf'(?:[^{{}}"]++|(?!{key}){_ANY_STRING}|{inner})*+'


def _forms_of(key: str) -> list[str]:
    """As writers spell a key: in UTF-8, or with escapes."""
    forms = {json.dumps(key), json.dumps(key, ensure_ascii=False)}
    return sorted(form for form in forms if "\ufffd" not in form)


def _literal(text: str) -> str:
    return re.sub(r'[^A-Za-z0-9_"]', lambda match: rf"\x{{{ord(match[0]):x}}}", text)


def _key_unlike(patterns: list[str]) -> str:
    """An ASCII key with no word of a sensitive pattern's end in it, which leaves all doubtful keys to Python."""
    words = [(re.findall("[a-z0-9]+", pattern.lower()) or [""])[-1] for pattern in patterns]
    return rf'"(?![^"]*?(?i:{"|".join(words)}))[ !#-\[\]-~]*+"'
