"""Where in a table a scan has seen certain rows, so that the next query finds them without scanning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection, Table
from lakeplan_jobs.protocol.source import Description

_ZONES = 8192
_MOST_KEYS_LISTED = 5000
# A server that scans after all tests each row against every range.
_MOST_RANGES = 100


class Span(NamedTuple):
    """Some rows of one zone, by the lowest and the highest of their places."""

    zone: int
    first: int
    last: int
    rows: int


class Zoning(Protocol):
    @property
    def place(self) -> str:
        """SQL for a whole number by which the server finds a row at once."""

    @property
    def width(self) -> int:
        """The places in one zone."""

    def finding(self, spans: Sequence[Span]) -> list[str] | None:
        """Conditions that exclude each other, and together hold these rows. None: they are too scattered."""


@dataclass(frozen=True)
class ByKey:
    """An update leaves a row in its place, so these conditions also serve a later read."""

    place: str
    width: int

    def finding(self, spans: Sequence[Span]) -> list[str] | None:
        few = [span for span in spans if span.rows <= 2]
        keys = sorted({key for span in few for key in (span.first, span.last)})
        ranges = _joined([span for span in spans if span.rows > 2])
        if not spans or len(keys) > _MOST_KEYS_LISTED or len(ranges) > _MOST_RANGES:
            return None
        listed = [f"{self.place} IN ({', '.join(map(str, keys))})"] if keys else []
        return [" OR ".join([*listed, *(f"{self.place} BETWEEN {one.first} AND {one.last}" for one in ranges)])]


@dataclass(frozen=True)
class ByPage:
    place: str
    width: int
    dialect: Dialect

    def finding(self, spans: Sequence[Span]) -> list[str] | None:
        ranges = _joined(spans)
        fits = 0 < len(ranges) <= _MOST_RANGES
        return [self.dialect.on_pages(one.first, one.last) for one in ranges] if fits else None


def zoning_of(session: Session, table: Table, description: Description) -> Zoning | None:
    """A masked key is not used, because the conditions are kept in the ledger."""
    dialect, planned = session.dialect, {one["name"]: one for one in description["columns"]["columns"]}
    key = planned[description["key"][0]] if description["key"] else None
    if key and key["mask"] is None and key["source"]["kind"] == "integer" and "int" in key["source"]["type"]:
        name = dialect.quote(key["source"]["name"])
        [(low, high)] = session.rows(dialect.select(f"MIN({name}), MAX({name})", Selection(table)))
        return ByKey(name, (int(high or 0) - int(low or 0)) // _ZONES + 1)
    if dialect.page_number and dialect.seeks_pages(session, table) and (pages := dialect.pages(session, table)):
        return ByPage(dialect.page_number, pages // _ZONES + 1, dialect)
    return None


def _joined(spans: Sequence[Span]) -> list[Span]:
    """Those of neighbouring zones become one."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.zone - joined[-1].zone <= 1:
            before = joined.pop()
            span = Span(span.zone, min(before.first, span.first), max(before.last, span.last), before.rows + span.rows)
        joined.append(span)
    return joined
