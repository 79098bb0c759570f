"""The lake's names for keys, and the paths that masks and guardrails refer to."""

import functools
import hashlib
from collections.abc import Iterable

from lakeplan_jobs.columns.names import lake_name, matches_pattern

#: The lake names from a column down to a value. Arrays are not steps: a path goes through to their items.
Path = tuple[str, ...]

DAY_COLUMN = "dt"
#: Holds, as a JSON object, the top-level keys that came after the table had all the columns that it may have.
OVERFLOW_COLUMN = "overflow_keys"
_MAX_NAME_BYTES = 255  # The Glue catalog's limit.


@functools.lru_cache(maxsize=10_000)
def field_name(key: str, beside_day: bool = False) -> str:
    """`beside_day`: the key is at the top of a table whose `dt` column comes from the folders."""
    name = lake_name(key) or "_"
    if beside_day and name == DAY_COLUMN:
        return f"record_{DAY_COLUMN}"
    encoded = name.encode()
    if len(encoded) <= _MAX_NAME_BYTES:
        return name
    return f"{encoded[:200].decode(errors='ignore')}_{hashlib.sha256(encoded).hexdigest()[:8]}"


def precedence(key: str) -> tuple[bool, bool, str]:
    """Of keys that share a name, the greatest wins: the one spelled like the name, then one in lower case."""
    return key == field_name(key), key == key.lower(), key


def paths_of(mask_key: str, partitioned: bool) -> set[Path]:
    """What a key of `mask` can mean: a dot is a step down, or part of a column's name."""
    first, *rest = mask_key.split(".")
    return {(field_name(first, partitioned), *map(field_name, rest)), (field_name(mask_key, partitioned),)}


def is_sensitive(path: Path, patterns: Iterable[str]) -> bool:
    names = (path[-1], ".".join(path))
    return any(
        matches_pattern(spelling, name)
        for pattern in patterns
        for spelling in (pattern, "*".join(map(lake_name, pattern.split("*"))))
        for name in names
    )
