"""Divides a source's rows into pieces of about equal size, without ever filtering them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from lakeplan_jobs.dialects.model import Column, Selection

if TYPE_CHECKING:
    from lakeplan_jobs.jdbc.session import Session

_SAMPLE_ROWS = 200_000
_LEAST_SAMPLED_PER_PIECE = 500


def cut_points(session: "Session", rows: Selection, column: Column, count: int) -> list[str]:
    """Up to `count - 1` values, rising, that divide the rows by the real spread. Each suits `Dialect.literal`."""
    if count < 2:
        return []
    dialect = session.dialect
    name = dialect.quote(column["name"])
    what, present = f"{name} AS v", rows.where(f"{name} IS NOT NULL")
    estimate = 0 if isinstance(rows.source, str) or rows.source["kind"] == "view" else rows.source["rows"] or 0
    wanted = max(_SAMPLE_ROWS, 4 * count * _LEAST_SAMPLED_PER_PIECE)
    sample = dialect.sampled(what, present, wanted / estimate) if estimate > 2 * wanted else None
    tiles = session.rows(dialect.tile_starts(column, sample, count)) if sample else []
    if not tiles or int(tiles[0][1]) < count * _LEAST_SAMPLED_PER_PIECE:
        tiles = session.rows(dialect.tile_starts(column, dialect.select(what, present), count))
    return list(dict.fromkeys(start for start, _ in tiles))[1:]


def ranges_between(name: str, cuts: Sequence[str]) -> list[str]:
    """One more condition than there are cuts, which are SQL. Both ends are open. NULL meets none of them."""
    middle = [f"{name} >= {low} AND {name} < {high}" for low, high in pairwise(cuts)]
    return [f"{name} < {cuts[0]}", *middle, f"{name} >= {cuts[-1]}"]


def keyless_pieces(
    session: "Session", rows: Selection, columns: Sequence[Column], count: int, *, by_position: bool
) -> list[str]:
    """Conditions of which each row meets exactly one. None at all where the database has no way to divide rows.

    Dividing `by_position` is cheapest, but an update moves a row: it suits only readers that share a snapshot.
    Otherwise rows are divided by a hash of their values, and each piece scans them all.
    """
    dialect, prints = session.dialect, session.dialect.fingerprints
    if count < 2:
        return []
    if by_position and not isinstance(rows.source, str) and rows.source["kind"] != "view":
        return dialect.page_ranges(session, rows.source, count) or []
    if prints is None:
        return []
    spelled = [text for column in columns if (text := prints.spelling(column, dialect.quote(column["name"])))]
    if not spelled:
        return []
    piece = prints.remainder(prints.number(prints.joined(spelled)), count)
    return [f"{piece} = {number}" for number in range(count)]
