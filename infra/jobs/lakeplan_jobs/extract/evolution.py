"""Whether rows that are read apart still make one table."""

from collections.abc import Callable, Sequence

from lakeplan_jobs.columns.plan import ColumnPlan, PlannedColumn
from lakeplan_jobs.dialects.model import Column
from lakeplan_jobs.runtime.errors import TaskError

_RESTART = "Run the plan with --restart to read the table again in full."


def check_rows_can_be_added(published: ColumnPlan, now: ColumnPlan, warn: Callable[[str], None]) -> None:
    table = now["table"]
    columns = {column["name"]: column for column in now["columns"]}
    for old in published["columns"]:
        name = old["source"]["name"]
        new = columns.pop(old["name"], None)
        if new is None:
            raise TaskError(f'Table {table}: the source no longer has the column "{name}". {_RESTART}')
        if new["readAs"] != old["readAs"]:
            change = f"was {_type_of(old)} and is now {_type_of(new)}"
            raise TaskError(f'Table {table}: the column "{name}" {change}, so new rows cannot join the old. {_RESTART}')
    if columns:
        warn(f"Table {table} has new columns: {', '.join(columns)}. They are NULL in the rows that were read before.")


def check_same_columns(part: str, first: Sequence[Column], columns: Sequence[Column]) -> None:
    expected, found = ({f"{c['name']} {c['lakeType']}" for c in listed} for listed in (first, columns))
    if expected != found:
        has, lacks = (", ".join(sorted(odd)) or "nothing" for odd in (found - expected, expected - found))
        raise TaskError(f"{part} has {has} where part 1 has {lacks}. Give all parts the same columns and types.")


def _type_of(column: PlannedColumn) -> str:
    source, lake = column["source"]["type"], column["readAs"]
    return source if source == lake else f"{source} ({lake} in the lake)"
