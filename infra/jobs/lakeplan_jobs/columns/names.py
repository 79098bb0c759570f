"""How the lake spells names. `infra/plan/tables/names.ts` is the other half."""

import re
from collections.abc import Sequence


def lake_name(name: str) -> str:
    """`Row ID` -> `row_id`."""
    return re.sub(r"\W+", "_", name.lower())


def matches_pattern(pattern: str, name: str) -> bool:
    """Whether a name fits a pattern in which `*` stands for any characters, in any letter case."""
    first, *rest = pattern.lower().split("*")
    text = name.lower()
    if not rest:
        return text == first
    position = len(first)
    for piece in rest[:-1]:
        position = text.find(piece, position)
        if position < 0:
            return False
        position += len(piece)
    return text.startswith(first) and len(text) - len(rest[-1]) >= position and text.endswith(rest[-1])


def positions_named(wanted: str, source_names: Sequence[str], lake_names: Sequence[str]) -> list[int]:
    """The columns that a setting means: by their exact name in the source, else in the lake, else by spelling."""
    for names, name in (
        (source_names, wanted),
        (lake_names, wanted),
        ([lake_name(name) for name in source_names], lake_name(wanted)),
        (lake_names, lake_name(wanted)),
    ):
        if name in names:
            return [position for position, candidate in enumerate(names) if candidate == name]
    return []
