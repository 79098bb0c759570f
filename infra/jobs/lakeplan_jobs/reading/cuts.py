"""Where to cut a column's values into pieces of about equal size, and the conditions that select each piece."""

from collections.abc import Sequence
from itertools import pairwise

from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.jdbc.session import Session

_SAMPLE_ROWS = 200_000
_LEAST_SAMPLED_PER_PIECE = 500


def cut_points(session: Session, rows: Selection, column: Column, count: int) -> list[str]:
    """Up to `count - 1` values that divide the rows by the real spread. Each suits `Dialect.literal`."""
    if count < 2:
        return []
    dialect = session.dialect
    name = dialect.quote(column["name"])
    what, present = f"{name} AS v", rows.where(f"{name} IS NOT NULL")
    estimate = (rows.stored_table["rows"] if rows.stored_table else None) or 0
    wanted = max(_SAMPLE_ROWS, 4 * count * _LEAST_SAMPLED_PER_PIECE)
    sample = dialect.sampled(what, present, wanted / estimate) if estimate > 2 * wanted else None
    tiles = session.rows(dialect.tile_starts(column, sample, count)) if sample else []
    if not tiles or int(tiles[0][1]) < count * _LEAST_SAMPLED_PER_PIECE:
        tiles = session.rows(dialect.tile_starts(column, dialect.select(what, present), count))
    return list(dict.fromkeys(start for start, _ in tiles))[1:]


def ranges_between(name: str, cuts: Sequence[str], *, surely_rising: bool = False) -> list[str]:
    """One more condition than there are cuts, which are SQL. Each value but NULL meets exactly one.

    A server may sort a column one way and compare it another, as it does an enum. So each condition is a path through
    a search tree, whose two branches exclude each other in any order of the cuts. An index serves it like any range.
    """
    if surely_rising:
        middle = [f"{name} >= {low} AND {name} < {high}" for low, high in pairwise(cuts)]
        return [f"{name} < {cuts[0]}", *middle, f"{name} >= {cuts[-1]}"]
    return [" AND ".join(path) for path in _paths(name, cuts)]


def _paths(name: str, cuts: Sequence[str]) -> list[list[str]]:
    if not cuts:
        return [[]]
    half = len(cuts) // 2
    below = [[f"{name} < {cuts[half]}", *path] for path in _paths(name, cuts[:half])]
    return below + [[f"{name} >= {cuts[half]}", *path] for path in _paths(name, cuts[half + 1 :])]
