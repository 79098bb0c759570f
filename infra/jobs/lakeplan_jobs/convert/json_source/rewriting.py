"""Rewrites an odd line as JSON that Arrow reads exactly: lake names, each key once, text as strings."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from lakeplan_jobs.convert.json_source.records import Members, Number, Unreadable, dump, merged, parse_line, quoted
from lakeplan_jobs.convert.schema.names import OVERFLOW_COLUMN, Naming
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.convert.schema.texts import plain_number
from lakeplan_jobs.protocol.convert import Source


class Rewritten(NamedTuple):
    #: None for a reject.
    record: str | None
    #: Why it is rejected.
    reason: str | None = None
    clashed: bool = False


class Rewriter:
    """The profile must have learned from the lines."""

    def __init__(self, profile: Profile, source: Source) -> None:
        self._root = profile.root
        self._source = source
        self._naming = Naming.of(source)
        self._clashed = False

    def rewrite(self, line: bytes) -> Iterator[Rewritten]:
        try:
            records = parse_line(line)
        except Unreadable as reason:
            yield Rewritten(None, str(reason))
            return
        for record in records:
            self._clashed = False
            text = self._object(self._with_overflow(record), self._root, top=True)
            yield Rewritten(text, clashed=self._clashed)

    def _with_overflow(self, record: Members) -> Members:
        if OVERFLOW_COLUMN not in self._root.fields:
            return record
        kept, overflow = Members(), Members()
        for member in record:
            name = self._naming.identity(member[0], top=True)
            (kept if name in self._root.fields and name != OVERFLOW_COLUMN else overflow).append(member)
        return Members([*kept, (OVERFLOW_COLUMN, overflow or None)])

    def _object(self, members: Members, node: Node, top: bool = False) -> str:
        values, clashed = merged(members, self._naming, top)
        self._clashed |= clashed
        fields = ((node.fields[identity], value) for identity, value in values.items())
        pieces = [f"{quoted(child.column)}:{self._value(value, child)}" for child, value in fields]
        return "{" + ",".join(pieces) + "}"

    def _value(self, value: Any, node: Node) -> str:
        if value is None or (isinstance(value, str) and not isinstance(value, Number)):
            return quoted(value)
        if node.kind == "text":
            clean = self._source["clean"]
            return quoted(dump(value, sort_keys=clean["dedupe"], distinct_items=clean["dedupeArrays"]))
        if isinstance(value, Members):
            return self._object(value, node) if value or node.fields else '"{}"'
        if isinstance(value, list):
            return "[" + ",".join(self._value(item, node.items()) for item in value) + "]"
        if isinstance(value, Number) and not node.digits.fits_long:
            return repr(float(value)) if node.digits.fits_double else plain_number(value)
        return dump(value)
