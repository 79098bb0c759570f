"""The lake's names for keys, and the paths that masks and guardrails refer to."""

import functools
import hashlib
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from lakeplan_jobs.columns.names import lake_name, matches_pattern
from lakeplan_jobs.protocol.convert import Source

#: The names from a column down to a value. Arrays are not steps: a path goes through to their items.
Path = tuple[str, ...]

DAY_COLUMN = "dt"
#: Holds, as a JSON object, the top-level keys that came after the table had all the columns that it may have.
OVERFLOW_COLUMN = "overflow_keys"
#: Starts the identity of a column that comes from folders. That of a key has no capital letter.
FROM_FOLDER = "Folder "
_MAX_NAME_BYTES = 255  # The Glue catalog's limit.


@dataclass(frozen=True)
class Naming:
    """`top` says that a key is at the top of its record."""

    partitioned: bool
    #: A table that release 0.1 began. All keys that give one name are one field, and a combining mark is no letter.
    first_edition: bool

    @staticmethod
    def of(source: Source) -> "Naming":
        return Naming(source["partitioned"], "edition" not in source)

    def identity(self, key: str, top: bool = False) -> str:
        """Keys with the same identity are one field."""
        return self.name(key, top) if self.first_edition else _folded(key)

    def name(self, key: str, top: bool = False) -> str:
        """If several fields have this name, `Profile.name_columns` numbers them."""
        name = _name(key, self.first_edition)
        return f"record_{name}" if top and self.partitioned and name == DAY_COLUMN else name

    def precedence(self, key: str) -> tuple[bool, bool, str]:
        """Of keys that are one field, the greatest wins: the one spelled like the name, then one in lower case."""
        return key == self.name(key), key == key.lower(), key

    def paths_of(self, setting: str) -> set[Path]:
        """What a key of `mask` or `types` can mean: a dot is a step down, or part of a column's name."""
        first, *rest = setting.split(".")
        return {(self.name(first, top=True), *map(self.name, rest)), (self.name(setting, top=True),)}

    def all_paths_of(self, settings: Iterable[str]) -> set[Path]:
        return {path for setting in settings for path in self.paths_of(setting)}


@functools.lru_cache(maxsize=10_000)
def is_sensitive(path: Path, patterns: tuple[str, ...]) -> bool:
    return any(
        matches_pattern(spelling, name)
        for pattern in patterns
        for spelling in (pattern, *("*".join(map(spell, pattern.split("*"))) for spell in (lake_name, _letters_of)))
        for name in (path[-1], ".".join(path))
    )


@functools.lru_cache(maxsize=10_000)
def _folded(key: str) -> str:
    return unicodedata.normalize("NFC", key.lower())


@functools.lru_cache(maxsize=10_000)
def _name(key: str, first_edition: bool) -> str:
    name = (lake_name(key) if first_edition else _letters_of(key)) or "_"
    encoded = name.encode()
    if len(encoded) <= _MAX_NAME_BYTES:
        return name
    return f"{encoded[:200].decode(errors='ignore')}_{hashlib.sha256(encoded).hexdigest()[:8]}"


def _letters_of(key: str) -> str:
    """Many scripts write their vowels as combining marks."""
    folded = _folded(key)
    marks = "".join({character for character in folded if unicodedata.category(character).startswith("M")})
    return re.sub(rf"[^\w{marks}]+", "_", folded)
