"""The columns that lakeplan adds to a table. `addedColumns` in `infra/plan/tables/columns.ts` is the other half."""

from typing import Final, Literal

from lakeplan_jobs.protocol.extract import Entry
from lakeplan_jobs.protocol.source import ColumnPlan, Description
from lakeplan_jobs.runtime.errors import TaskError

LOADED_AT: Final = "_loaded_at"
RUN_ID: Final = "_run_id"
DELETED_AT: Final = "_deleted_at"

Added = Literal["_loaded_at", "_run_id", "_deleted_at"]


def added_columns(entry: Entry, plan: ColumnPlan, earlier: Description | None) -> list[Added]:
    """A table that has `_deleted_at` keeps it until it is reloaded, as some of its rows may still be marked."""
    added: list[Added] = [LOADED_AT, RUN_ID] if entry.get("audit") else []
    if marks_deleted_rows(entry) or (earlier and DELETED_AT in earlier.get("added", [])):
        added.append(DELETED_AT)
    for column in plan["columns"]:
        if column["name"] in added:
            source = column["source"]["name"]
            raise TaskError(
                f'Table {plan["table"]} has a column "{source}", and lakeplan adds one of that name. '
                f'Give the source\'s another with `rename: {{ "{source}": source{column["name"]} }}`.'
            )
    return added


def marks_deleted_rows(entry: Entry) -> bool:
    return "incremental" in entry and entry["incremental"]["deletes"] == "mark"
