"""The conditions that select the pieces between cuts."""

from collections.abc import Sequence
from itertools import pairwise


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
