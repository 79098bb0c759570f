"""Decides, once for a table, what becomes of each column. The result is plain JSON, kept in the ledger."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from lakeplan_jobs.columns.conversions import check_conversion, lake_type_named
from lakeplan_jobs.columns.names import lake_name, matches_pattern, positions_named
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Column
from lakeplan_jobs.protocol.source import ColumnPlan as ColumnPlan
from lakeplan_jobs.protocol.source import PlannedColumn as PlannedColumn
from lakeplan_jobs.runtime.errors import TaskError

FORMAT_VERSION = 1

Mask = Literal["drop", "nullify", "hash", "last4"]


def draft_plan(
    table: str, columns: Sequence[Column], settings: Mapping[str, Any], sensitive: Sequence[str] = ()
) -> ColumnPlan:
    """`settings` is the table's entry in the plan. Numbers without a declared size are left for `measure.py`."""
    sources = [column["name"] for column in columns]
    spelled = [lake_name(name) for name in sources]
    renames = _by_position(table, "rename", settings, sources, spelled)
    names = [lake_name(renames.get(position, name)) for position, name in enumerate(sources)]
    masks = _by_position(table, "mask", settings, sources, names)
    types = _by_position(table, "types", settings, sources, names)
    listed = {_position(table, "columns", name, sources, names) for name in settings.get("columns", ())}
    if "columns" in settings:
        masks |= {position: "drop" for position in range(len(sources)) if position not in listed}
    planned = [
        _planned(table, column, names[position], types.get(position), masks.get(position))
        for position, column in enumerate(columns)
        if masks.get(position) != "drop"
    ]
    _check_names(table, planned)
    _check_sensitive(table, planned, sensitive)
    return ColumnPlan(
        formatVersion=FORMAT_VERSION,
        table=table,
        columns=planned,
        trim=settings.get("clean", {}).get("trim", False),
        dropped=[name for position, name in enumerate(sources) if masks.get(position) == "drop"],
        onBadValue=settings.get("onBadValue", "fail"),
    )


def column_named(plan: ColumnPlan, name: str, setting: str) -> PlannedColumn:
    """The column that a setting such as `partitionBy` names, by its name in the source or in the lake."""
    sources = [column["source"]["name"] for column in plan["columns"]]
    names = [column["name"] for column in plan["columns"]]
    return plan["columns"][_position(plan["table"], setting, name, sources, names)]


def has_column(plan: ColumnPlan, name: str) -> bool:
    columns = plan["columns"]
    return bool(positions_named(name, [one["source"]["name"] for one in columns], [one["name"] for one in columns]))


def check_format(plan: ColumnPlan) -> None:
    if plan["formatVersion"] > FORMAT_VERSION:
        raise TaskError(f"Table {plan['table']} was surveyed by a later lakeplan. Upgrade, or run with --restart.")


def selected_names(dialect: Dialect, plan: ColumnPlan) -> list[str]:
    """The columns that a read needs the right to select, quoted."""
    return [dialect.quote(column["source"]["name"]) for column in plan["columns"] if column["mask"] != "nullify"]


def is_trimmed(plan: ColumnPlan, column: PlannedColumn) -> bool:
    return plan["trim"] and column["source"]["kind"] == "text" and column["readAs"] == "string"


def _planned(table: str, column: Column, name: str, wanted: str | None, mask: Mask | None) -> PlannedColumn:
    read_as = column["lakeType"]
    if wanted is not None:
        where = f'Table {table}, column "{column["name"]}"'
        read_as = lake_type_named(wanted, column, where)
        check_conversion(column, read_as, where)
    type_ = "string" if mask in ("hash", "last4") else read_as
    return PlannedColumn(source=column, name=name, type=type_, readAs=read_as, mask=mask)


def _by_position(
    table: str, setting: str, settings: Mapping[str, Any], sources: Sequence[str], names: Sequence[str]
) -> dict[int, Any]:
    values: dict[int, Any] = {}
    for name, value in settings.get(setting, {}).items():
        position = _position(table, setting, name, sources, names)
        if values.setdefault(position, value) != value:
            raise TaskError(f'Table {table}: `{setting}` names column "{sources[position]}" twice. Keep one entry.')
    return values


def _position(table: str, setting: str, name: str, sources: Sequence[str], names: Sequence[str]) -> int:
    found = positions_named(name, sources, names)
    if len(found) == 1:
        return found[0]
    if found:
        both = " and ".join(f'"{sources[position]}"' for position in found)
        raise TaskError(f'Table {table}: "{name}" in `{setting}` could mean {both}. Spell it as the source does.')
    near = difflib.get_close_matches(name, sources, 1)
    hint = f'Did you mean "{near[0]}"?' if near else f"Its columns are: {', '.join(sources[:40])}."
    raise TaskError(f'Table {table} has no column "{name}", which `{setting}` names. {hint}')


def _check_names(table: str, columns: Sequence[PlannedColumn]) -> None:
    if not columns:
        raise TaskError(f"Table {table} has no column to read. Leave it out with `except`, or leave out fewer columns.")
    taken: dict[str, str] = {}
    for column in columns:
        source, name = column["source"]["name"], column["name"]
        if not source or taken.get(name) == source:
            raise TaskError(f'Table {table}: give each column of its `query` a name of its own, with AS ("{source}").')
        if name in taken:
            raise TaskError(
                f'Table {table}: the columns "{taken[name]}" and "{source}" would both be "{name}" in the lake. '
                f'Give one another name with `rename: {{ "{source}": {name}_2 }}`.'
            )
        taken[name] = source


def _check_sensitive(table: str, columns: Sequence[PlannedColumn], patterns: Sequence[str]) -> None:
    exposed = [
        source
        for column in columns
        if column["mask"] is None
        for source in [column["source"]["name"]]
        if any(
            matches_pattern(pattern, name)
            for pattern in patterns
            for name in (source, lake_name(source), column["name"])
        )
    ]
    if exposed:
        listed = ", ".join(f'"{name}"' for name in exposed)
        raise TaskError(
            f"Table {table}: the guardrail sensitiveColumns requires a mask for {listed}. "
            f'Add `mask: {{ "{exposed[0]}": hash }}` (or drop, nullify, last4) to an entry for this table.'
        )
