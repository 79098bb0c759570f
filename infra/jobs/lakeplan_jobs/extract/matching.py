"""Finds the source's tables that a plan's entries mean."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from lakeplan_jobs.columns.names import lake_name, matches_pattern
from lakeplan_jobs.dialects.model import Table
from lakeplan_jobs.protocol.extract import Names
from lakeplan_jobs.runtime.errors import TaskError

#: A table's name or a pattern, in its segments: `[[catalog,] schema,] table`.
Path = Sequence[str]


@dataclass
class Match:
    name: str
    #: Its place in the plan's `tables`.
    entry: int
    source: str
    relation: Table | None = None
    error: str | None = None


class TableMatcher:
    def __init__(
        self,
        tables_in: Callable[[str | None], list[Table]],
        denied: Sequence[Path],
        warn: Callable[[str], None],
        unlogged: Container[tuple[str | None, str]] = (),
    ) -> None:
        """`tables_in` lists a catalog of the source; None is the connection's own."""
        self._tables_in = tables_in
        self._denied = denied
        self._warn = warn
        self._unlogged = unlogged

    def find(self, entries: Sequence[Names]) -> list[Match]:
        found = [self._named(place, entry) for place, entry in enumerate(entries) if "name" in entry]
        taken = {label(table.relation) for table in found if table.relation}
        # A query, or an entry whose table is missing, overrides a wildcard by its name alone.
        overridden = {table.name for table in found if table.relation is None}
        wildcards = [(place, entry) for place, entry in enumerate(entries) if "name" not in entry]
        for place, entry in sorted(wildcards, key=lambda wildcard: -_specificity(wildcard[1]["from"])):
            matches = [table for table in self._matches(place, entry) if table.error or table.source not in taken]
            taken.update(table.source for table in matches)
            found += [table for table in matches if table.name not in overridden]
        return _without_collisions(sorted(found, key=lambda table: table.entry))

    def _named(self, place: int, entry: Names) -> Match:
        if "from" not in entry:
            return Match(entry["name"], place, "(query)")
        tables = self._searched(entry["from"])
        try:
            table = self._table_named(entry["from"], tables)
        except TaskError as error:
            return Match(entry["name"], place, ".".join(entry["from"]), error=str(error))
        refusal = f"The guardrail deniedTables forbids reading {label(table)}. Remove it from the plan."
        return Match(entry["name"], place, label(table), table, refusal if self._is_denied(table) else None)

    def _table_named(self, path: Path, tables: Sequence[Table]) -> Table:
        for spelled in (str, str.lower):
            wanted = [spelled(segment) for segment in path[-2:] if segment]
            fitting = [table for table in tables if [spelled(one) for one in _path(table)[-len(wanted) :]] == wanted]
            if len(fitting) == 1:
                return fitting[0]
            if fitting:
                choices = " or ".join(label(table) for table in fitting)
                raise TaskError(f"{'.'.join(path)} could mean {choices}. Spell it exactly as the source does.")
        raise TaskError(f"The source has no table {'.'.join(path)}. {self._hint(path)}")

    def _matches(self, place: int, entry: Names) -> list[Match]:
        pattern = ".".join(entry["from"])
        tables = [table for table in self._searched(entry["from"]) if _fits(entry["from"][-2:], table)]
        foreign = [table for table in tables if table["kind"] == "foreign" and not self._is_denied(table)]
        if left := [label(table) for table in foreign if not any(_fits(path[-2:], table) for path in entry["except"])]:
            self._warn(f"{pattern} leaves out foreign tables: {', '.join(left)}. Give each an entry, or an `except`.")
        tables = [table for table in tables if table["kind"] == "table"]
        if not tables:
            error = f"{pattern} matches no table; a wildcard passes over views. {self._hint(entry['from'])}"
            return [Match(pattern, place, pattern, error=error)]
        # Validation advises repeating a denied pattern in `except`, whether or not such a table exists.
        for excepted in (path for path in entry["except"] if path not in self._denied):
            if not any(_fits(excepted[-2:], table) for table in self._searched(entry["from"])):
                self._warn(f"{'.'.join(excepted)} in the `except` of {pattern} matches no table.")
        wanted = [table for table in tables if not any(_fits(excepted[-2:], table) for excepted in entry["except"])]
        if denied := [label(table) for table in wanted if self._is_denied(table)]:
            self._warn(f"The guardrail deniedTables keeps these out of {pattern}: {', '.join(denied)}.")
        allowed = [table for table in wanted if not self._is_denied(table)]
        if absent := [table for table in allowed if (table["schema"], table["name"]) in self._unlogged]:
            names = ", ".join(map(label, absent))
            self._warn(f"{pattern} leaves out unlogged tables, whose rows a standby lacks: {names}. Add an `except`.")
            allowed = [table for table in allowed if table not in absent]
        if not allowed:
            return [Match(pattern, place, pattern, error=f"Every table that {pattern} matches is left out. Remove it.")]
        return [Match(lake_name(table["name"]), place, label(table), table) for table in allowed]

    def _searched(self, path: Path) -> list[Table]:
        tables = self._tables_in(path[0] if len(path) > 2 else None)
        # SQL Server's `db..table` leaves out the schema too.
        has_schema = len(path) > 1 and path[-2] != ""
        return tables if has_schema else [table for table in tables if table["default"]]

    def _is_denied(self, table: Table) -> bool:
        return any(_denies(pattern, _path(table)) for pattern in self._denied)

    def _hint(self, path: Path) -> str:
        tables = [table for table in self._tables_in(path[0] if len(path) > 2 else None) if not self._is_denied(table)]
        if "*" in path[-1] or not tables:
            schemas = sorted({table["schema"] for table in tables if table["schema"]})
            return f"Schemas with tables: {', '.join(schemas[:20])}." if schemas else "Check the user's privileges."
        by_name = {table["name"].lower(): table for table in tables}
        by_name |= {table["name"].lower(): table for table in tables if _fits([*path[-2:-1], "*"], table)}
        near = difflib.get_close_matches(path[-1].lower(), by_name, 1)
        return f'Did you mean "{label(by_name[near[0]])}"?' if near else "`lakeplan discover` lists its tables."


def label(table: Table) -> str:
    return ".".join(_path(table))


def _path(table: Table) -> list[str]:
    return [segment for segment in (table["catalog"], table["schema"], table["name"]) if segment]


def _fits(pattern: Path, table: Table) -> bool:
    names = [table["schema"] or "", table["name"]]
    return all(matches_pattern(wanted or "*", name) for wanted, name in zip(pattern[::-1], names[::-1], strict=False))


def _denies(pattern: Path, path: Path) -> bool:
    """`deniedBy` in `infra/plan/guardrails/patterns.ts` is the other half."""
    if any(matches_pattern(".".join(pattern), ".".join(path[start:])) for start in range(len(path))):
        return True
    known = list(zip(pattern[::-1], path[::-1], strict=False))
    return all(matches_pattern(wanted, name) for wanted, name in known) and any(wanted != "*" for wanted, _ in known)


def _specificity(pattern: Path) -> int:
    return len("".join(pattern).replace("*", ""))


def _without_collisions(found: Sequence[Match]) -> list[Match]:
    by_name: dict[str, list[Match]] = defaultdict(list)
    for table in found:
        by_name[table.name].append(table)
    for name, (first, *others) in by_name.items():
        if others and first.error is None:
            sources = " and ".join(table.source for table in (first, *others))
            first.error = (
                f"{sources} would have the same name in the lake: {name}. "
                "Give one an entry of its own with another `name`, or leave it out with `except`."
            )
    return [tables[0] for tables in by_name.values()]
