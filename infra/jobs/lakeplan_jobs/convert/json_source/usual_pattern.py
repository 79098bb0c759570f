"""A shortcut to `pattern.py`: it takes only lines laid out like a sample's, and is several times faster.

Most programs write their keys in one order and with the same spaces, so there is little to choose at each step.
"""

import contextlib
import re
from typing import Any

from lakeplan_jobs.convert.json_source.pattern import Patterns, fast_keys, key_pattern
from lakeplan_jobs.convert.json_source.records import Members, Unreadable, parse_line
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.protocol.convert import Source

_SIMPLE_STRING = r'"[^"\\\uFFFD]*"'
_NEVER_ESCAPED = re.compile(r"[\w .,:@#%()*?!-]*", re.ASCII)
#: Java takes a frame of its stack for each step of a pattern, and gives them back at the end of an atomic group.
_KEYS_A_GROUP = 16


def usual_pattern(profile: Profile, source: Source, sample: list[bytes]) -> str:
    """Every line that it takes is taken by the profile's own pattern too."""
    records: list[Any] = []
    for line in sample:
        with contextlib.suppress(Unreadable):
            records += parse_line(line)
    space = " " if 2 * sum(bool(re.match(rb'{"[^"]*": ', line)) for line in sample) > len(sample) else ""
    return rf"^{_Habits(Patterns(profile, source), space).object(profile.root, records, 1, False)}\z"


class _Habits:
    def __init__(self, patterns: Patterns, space: str) -> None:
        self._patterns = patterns
        self._comma, self._colon = f",{space}", f":{space}"

    def object(self, node: Node, seen: list[Members], ways: int, in_array: bool) -> str:
        fields = {name: (keys, child_ways) for name, keys, child_ways in fast_keys(node, ways)}
        values = _values_in_order(seen, {key: name for name, (keys, _) in fields.items() for key in keys})
        always = [name for name in values if len(values[name]) == len(seen)]
        if not always:
            return self._patterns.object(node, ways, in_array)
        members, past_first = [], False
        for name, found in values.items():
            keys, child_ways = fields[name]
            member = key_pattern(keys) + self._colon + self._value(node.fields[name], found, child_ways, in_array)
            if name != always[0]:
                member = self._comma + member if past_first else member + self._comma
            members.append(member if name in always else f"(?:{member})?+")
            past_first |= name == always[0]
        groups = ("".join(members[start : start + _KEYS_A_GROUP]) for start in range(0, len(members), _KEYS_A_GROUP))
        return r"\{" + "".join(f"(?>{group})" for group in groups) + r"\}"

    def _value(self, node: Node, seen: list[Any], ways: int, in_array: bool) -> str:
        given = [value for value in seen if value is not None]
        if given and node.kind == "object":
            pattern = self.object(node, given, ways, in_array)
        elif given and node.kind == "array":
            item = self._value(node.item or Node(), [item for value in given for item in value], ways, True)
            pattern = rf"\[(?:{item}(?:{self._comma}(?!\])|(?=\])))*+\]"
        elif given and node.kind == "number":
            pattern = self._patterns.number(node.digits)
        elif given and node.kind == "string" and all(map(_NEVER_ESCAPED.fullmatch, given)):
            pattern = _SIMPLE_STRING
        else:
            return self._patterns.value(node, ways, in_array)
        return pattern if len(given) == len(seen) else f"(?:{pattern}|null)"


def _values_in_order(seen: list[Members], names: dict[str, str]) -> dict[str, list[Any]]:
    """Each field's values. A field takes its place after the one that it first followed."""
    order: list[str] = []
    values: dict[str, list[Any]] = {}
    for members in seen:
        present = {names[key]: value for key, value in members if key in names}
        previous = None
        for name, value in present.items():
            if name not in values:
                order.insert(0 if previous is None else order.index(previous) + 1, name)
            values.setdefault(name, []).append(value)
            previous = name
    return {name: values[name] for name in order}
