"""`mask`, `rename` and `types` under a wildcard or in `defaults` are for those tables that have the column."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Final, Literal

from lakeplan_jobs.columns.names import lake_name, positions_named
from lakeplan_jobs.protocol.extract import Entry

_SETTINGS: Final = ("rename", "mask", "types")

#: A setting, a column that it names, and the entry that says so: None for the plan's `defaults`.
Mention = tuple[str, str, int | None]


def fitted_to(entry: Entry, columns: Sequence[str]) -> Entry:
    """The entry without the shared settings of columns that this table lacks."""
    stray = {(setting, column) for setting, column, _ in _shared(entry, 0) if not _has(entry, columns, column)}
    if "columns" in entry and is_for_many(entry, "columns"):
        entry = {**entry, "columns": [name for name in entry["columns"] if _has(entry, columns, name)]}
    return {
        **entry,
        "rename": {name: new for name, new in entry["rename"].items() if ("rename", name) not in stray},
        "mask": {name: mask for name, mask in entry["mask"].items() if ("mask", name) not in stray},
        "types": {name: type_ for name, type_ in entry["types"].items() if ("types", name) not in stray},
    }


def is_for_many(entry: Entry, setting: Literal["columns", "incremental"]) -> bool:
    """Whether it is a wildcard's setting, so that a table may lack the columns that it names."""
    return "name" not in entry or setting in entry.get("fromWildcard", [])


def stray_settings(entries: Sequence[Entry], tables: Sequence[tuple[int, Sequence[str]]]) -> Mapping[int, str]:
    """An error for each entry with a shared setting that fits no table. `tables` has each one's entry and columns."""
    used: set[Mention] = {
        mention
        for place, columns in tables
        for mention in _shared(entries[place], place)
        if _has(entries[place], columns, mention[1])
    }
    used |= {
        (setting, column, None)
        for place, columns in tables
        for setting, column in _listed(entries[place])
        if _has(entries[place], columns, column)
    }
    return {
        place: f'No table of {"the plan" if owner is None else entry["from"]} has a column "{column}", '
        f"which `{setting}` names. Correct the name, or remove it."
        for place, entry in enumerate(entries)
        for setting, column, owner in (
            *_shared(entry, place),
            *((setting, column, None) for setting, column in _listed(entry) if is_for_many(entry, setting)),
        )
        if (setting, column, owner) not in used
    }


def _shared(entry: Entry, place: int) -> Iterator[Mention]:
    for setting in _SETTINGS:
        for column in entry[setting]:
            if column in entry.get("inherited", {}).get(setting, []):
                yield setting, column, None
            elif "name" not in entry:
                yield setting, column, place


def _listed(entry: Entry) -> Iterator[tuple[Literal["columns", "incremental"], str]]:
    for column in entry.get("columns", []):
        yield "columns", column
    if settings := entry.get("incremental"):
        for column in (settings["cursor"], *settings.get("fallbacks", [])):
            yield "incremental", column


def _has(entry: Entry, columns: Sequence[str], wanted: str) -> bool:
    spelled = [lake_name(column) for column in columns]
    renamed = [lake_name(new) for old, new in entry["rename"].items() if positions_named(old, columns, spelled)]
    return bool(positions_named(wanted, columns, spelled + renamed))
