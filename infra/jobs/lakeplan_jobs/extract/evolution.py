"""Whether rows that are read apart still make one table."""

import re
from collections.abc import Callable, Sequence

from lakeplan_jobs.columns.plan import ColumnPlan, PlannedColumn
from lakeplan_jobs.dialects.model import Column
from lakeplan_jobs.runtime.errors import TaskError, restart_of

_INTEGER_DIGITS = {"tinyint": 3, "smallint": 5, "int": 10, "bigint": 19}


def check_columns(published: ColumnPlan, now: ColumnPlan, warn: Callable[[str], None], may_widen: bool) -> list[str]:
    """Fails unless new rows can join the published ones. Answers with the lake names of the columns to widen first."""
    table, widened = now["table"], []
    restart = f"Run the plan with {restart_of(table)} to read the table again in full."
    columns = {column["name"]: column for column in now["columns"]}
    for old in published["columns"]:
        name = old["source"]["name"]
        new = columns.pop(old["name"], None)
        if new is None:
            raise TaskError(f'Table {table}: the source no longer has the column "{name}". {restart}')
        if new["readAs"] != old["readAs"]:
            change = f'Table {table}: the column "{name}" was {_type_of(old)} and is now {_type_of(new)}'
            if not (may_widen and _is_widened(old, new)):
                raise TaskError(f"{change}, so new rows cannot join the old. {restart}")
            warn(f"{change}. The rows in the lake are converted.")
            widened.append(new["name"])
    if columns:
        warn(f"Table {table} has new columns: {', '.join(columns)}. They are NULL in the rows that were read before.")
    return widened


def is_wider(old: str, new: str) -> bool:
    """Whether the new lake type holds each value of the old one exactly."""
    before, after = _digits(old), _digits(new)
    if before is None or after is None:
        return (old, new) == ("float", "double")
    if new in _INTEGER_DIGITS:
        return old in _INTEGER_DIGITS and after > before
    return after[0] >= before[0] and after[1] >= before[1]


def check_same_columns(part: str, first: Sequence[Column], columns: Sequence[Column]) -> None:
    expected, found = ({f"{c['name']} {c['lakeType']}" for c in listed} for listed in (first, columns))
    if expected != found:
        has, lacks = (", ".join(sorted(odd)) or "nothing" for odd in (found - expected, expected - found))
        raise TaskError(f"{part} has {has} where part 1 has {lacks}. Give all parts the same columns and types.")


def _is_widened(old: PlannedColumn, new: PlannedColumn) -> bool:
    """A mask is made from a value's text, and only a whole number's stays the same."""
    masks_alike = old["mask"] in (None, "nullify") or new["readAs"] in _INTEGER_DIGITS
    return masks_alike and is_wider(old["readAs"], new["readAs"])


def _digits(lake_type: str) -> tuple[int, int] | None:
    """Before the point, and after it."""
    if decimal := re.fullmatch(r"decimal\((\d+),(\d+)\)", lake_type):
        return int(decimal[1]) - int(decimal[2]), int(decimal[2])
    return (_INTEGER_DIGITS[lake_type], 0) if lake_type in _INTEGER_DIGITS else None


def _type_of(column: PlannedColumn) -> str:
    source, lake = column["source"]["type"], column["readAs"]
    return source if source == lake else f"{source} ({lake} in the lake)"
