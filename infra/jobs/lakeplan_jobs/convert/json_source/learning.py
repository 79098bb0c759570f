"""Widens a profile by the records that Python has parsed."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from lakeplan_jobs.convert.json_source.records import Members, Number, Unreadable, merged, parse_line
from lakeplan_jobs.convert.schema.digits import DOUBLE_DIGITS, is_double
from lakeplan_jobs.convert.schema.names import OVERFLOW_COLUMN, Path, field_name, is_sensitive
from lakeplan_jobs.convert.schema.profile import MAX_KEYS, Node, Profile
from lakeplan_jobs.protocol.convert import Source

_LINES_BETWEEN_BOUNDS = 100
_SENSITIVE_PATHS_KEPT = 20


@dataclass
class Lesson:
    """What some lines have shown. The counts are by location."""

    profile: Profile
    lines: Counter[str] = field(default_factory=Counter)
    #: Rejects included. A line can hold several.
    records: Counter[str] = field(default_factory=Counter)
    rejects: Counter[str] = field(default_factory=Counter)
    first_rejects: dict[str, tuple[int, str]] = field(default_factory=dict)
    sensitive: set[Path] = field(default_factory=set)

    def note_reject(self, location: str, reject: tuple[int, str]) -> None:
        self.first_rejects[location] = min(reject, self.first_rejects.get(location, reject))

    def absorb(self, other: "Lesson") -> "Lesson":
        self.profile.absorb(other.profile)
        self.lines.update(other.lines)
        self.records.update(other.records)
        self.rejects.update(other.rejects)
        self.sensitive |= other.sensitive
        for location, reject in other.first_rejects.items():
            self.note_reject(location, reject)
        return self


class Learner:
    def __init__(self, profile: Profile, source: Source, masked: Collection[Path]) -> None:
        self._lesson = Lesson(profile)
        self._source = source
        self._masked = masked

    def study(self, lines: Iterable[tuple[str, int, bytes]]) -> Lesson:
        """Takes lines with their locations and numbers, and changes the profile."""
        lesson = self._lesson
        for count, (location, number, line) in enumerate(lines, 1):
            lesson.lines[location] += 1
            try:
                records = parse_line(line)
            except Unreadable as reason:
                lesson.records[location] += 1
                lesson.rejects[location] += 1
                lesson.note_reject(location, (number, str(reason)))
                continue
            lesson.records[location] += len(records)
            for record in records:
                self._learn_record(record)
            if count % _LINES_BETWEEN_BOUNDS == 0:
                self.bound()
        self.bound()
        return lesson

    def bound(self) -> None:
        self._lesson.profile.overflow(self._masked)
        self._lesson.profile.bound(self._source["maxDepth"], self._masked)

    def _learn_record(self, record: Members) -> None:
        root, beside_day = self._lesson.profile.root, self._source["partitioned"]
        for key, _ in record:
            if (name := field_name(key, beside_day)) != OVERFLOW_COLUMN:
                root.child(name).spelled(key)
        for name, value in merged(record, beside_day)[0].items():
            if name == OVERFLOW_COLUMN:
                root.child(name).become_text()
            self._learn(root.fields[name], value, 1)
        if self._source["sensitive"]:
            self._find_sensitive(record, ())

    def _learn(self, node: Node, value: Any, depth: int) -> None:
        if isinstance(value, Number):
            if node.meet("number"):
                node.digits.note(value)
            if node.digits.fits_double:
                self._note_long_double(value)
        elif isinstance(value, list):
            self._learn_container(node, value, depth)
        elif value is not None:
            node.meet("string" if isinstance(value, str) else "boolean")

    def _learn_container(self, node: Node, value: list[Any], depth: int) -> None:
        if depth >= self._source["maxDepth"] or len(node.fields) > MAX_KEYS:
            node.become_text()
        if not node.meet("object" if isinstance(value, Members) else "array"):
            node.nesting = max(node.nesting, self._study_text(value))
        elif isinstance(value, Members):
            for key, _ in value:
                node.child(field_name(key)).spelled(key)
            for name, inner in merged(value)[0].items():
                self._learn(node.fields[name], inner, depth + 1)
        else:
            for inner in value:
                self._learn(node.items(), inner, depth + 1)

    def _study_text(self, value: Any) -> int:
        """Answers how deep the value is."""
        if isinstance(value, Number):
            self._note_long_double(value)
        if not isinstance(value, list):
            return 0
        deepest = 0
        for inner in value:
            deepest = max(deepest, self._study_text(inner[1] if isinstance(value, Members) else inner))
        return deepest + 1

    def _note_long_double(self, number: Number) -> None:
        profile = self._lesson.profile
        if not profile.long_doubles and len(number) > DOUBLE_DIGITS + 1 and "." in number:
            profile.long_doubles = is_double(number)

    def _find_sensitive(self, value: Any, path: Path) -> None:
        if isinstance(value, Members):
            for key, inner in value:
                below = (*path, field_name(key, not path and self._source["partitioned"]))
                if below in self._masked:
                    continue
                if not is_sensitive(below, self._source["sensitive"]):
                    self._find_sensitive(inner, below)
                elif len(self._lesson.sensitive) < _SENSITIVE_PATHS_KEPT:
                    self._lesson.sensitive.add(below)
        elif isinstance(value, list):
            for inner in value:
                self._find_sensitive(inner, path)
