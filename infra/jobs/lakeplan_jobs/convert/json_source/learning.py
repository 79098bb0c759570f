"""Widens a profile by the records that Python has parsed."""

from collections.abc import Collection
from typing import Any

from lakeplan_jobs.convert.json_source.records import Members, Number, dump, merged
from lakeplan_jobs.convert.schema.names import OVERFLOW_COLUMN, Naming, Path, is_sensitive
from lakeplan_jobs.convert.schema.profile import Example, Kind, Node, Profile
from lakeplan_jobs.protocol.convert import Source

_RECORDS_BETWEEN_BOUNDS = 100
_SENSITIVE_PATHS_KEPT = 20
_KINDS: dict[type, Kind] = {Number: "number", str: "string", bool: "boolean", Members: "object", list: "array"}


class Learner:
    def __init__(self, profile: Profile, source: Source, masked: Collection[Path], sensitive: set[Path]) -> None:
        """It changes the profile, and adds the paths of sensitive keys to `sensitive`."""
        self._profile, self._masked, self._sensitive = profile, masked, sensitive
        self._naming, self._patterns, self._max_depth = (
            Naming.of(source),
            tuple(source["sensitive"]),
            source["maxDepth"],
        )
        self._where, self._clashed, self._count = "", False, 0

    def learn(self, record: Members, where: str) -> bool:
        """Answers whether some of its keys clash."""
        self._where, self._clashed = where, False
        self._learn_members(self._profile.root, record, depth=0)
        if self._patterns:
            self.find_sensitive(record, ())
        self._count += 1
        if self._count % _RECORDS_BETWEEN_BOUNDS == 0:
            self.bound()
        return self._clashed

    def bound(self) -> None:
        self._profile.overflow(self._masked)
        self._profile.bound(self._max_depth, self._masked)

    def find_sensitive(self, value: Any, path: Path) -> None:
        if path in self._masked:
            return
        if path and is_sensitive(path, self._patterns):
            if len(self._sensitive) < _SENSITIVE_PATHS_KEPT:
                self._sensitive.add(path)
        elif isinstance(value, Members):
            for key, inner in value:
                self.find_sensitive(inner, (*path, self._naming.name(key, top=not path)))
        elif isinstance(value, list):
            for inner in value:
                self.find_sensitive(inner, path)

    def _learn_members(self, node: Node, members: Members, depth: int) -> None:
        naming, top = self._naming, depth == 0
        for key, _ in members:
            identity = naming.identity(key, top)
            child = node.fields.get(identity) or node.child(identity, naming.name(key, top))
            if top and identity == OVERFLOW_COLUMN:
                child.become_text()
            else:
                child.spelled(key)
        values, clashed = merged(members, naming, top)
        self._clashed |= clashed
        for identity, value in values.items():
            if value is not None:
                self._learn(node.fields[identity], value, depth + 1)

    def _learn(self, node: Node, value: Any, depth: int) -> None:
        kind = _KINDS[type(value)]
        if node.kind != kind:
            if node.kind != "text":
                node.examples[kind] = self._example(value)
            if not node.meet(kind):
                return
        if kind == "number":
            node.digits.note(value)
            if node.digits.holder is None:
                node.examples[kind] = self._example(value)
                node.bound(depth, self._max_depth)
        elif isinstance(value, list):
            node.bound(depth, self._max_depth)
            if node.kind == "object" and isinstance(value, Members):
                self._learn_members(node, value, depth)
            elif node.kind == "array":
                items = node.items()
                for inner in value:
                    if inner is not None:
                        self._learn(items, inner, depth + 1)

    def _example(self, value: Any) -> Example:
        return Example(
            self._where, None if isinstance(value, list) else value if isinstance(value, str) else dump(value)
        )
