"""The columns by which an incremental table's changes are found and merged."""

from typing import NamedTuple

from lakeplan_jobs.columns.added import marks_deleted_rows
from lakeplan_jobs.columns.plan import column_named, has_column
from lakeplan_jobs.columns.shared_settings import is_for_many
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.extract.cursor_values import NUMBERS, TIMES
from lakeplan_jobs.extract.lake_key import key_of
from lakeplan_jobs.protocol.extract import Entry, Lookback
from lakeplan_jobs.protocol.source import Cursor, Description, PlannedColumn
from lakeplan_jobs.runtime.errors import TaskError, restart_of


class Tracking(NamedTuple):
    #: The first that is not NULL counts. With none, all rows are read and merged by the key.
    cursor: list[PlannedColumn]
    key: list[PlannedColumn]


def tracking_of(
    dialect: Dialect, description: Description, entry: Entry, last: Cursor | None
) -> tuple[Tracking | None, str | None]:
    """Fails unless the columns can serve. Behind a wildcard, it may instead answer why all rows must be read.

    `asAppliedTo` in `infra/plan/inventory/columns.ts` is the other half.
    """
    plan, settings = description["columns"], entry["incremental"]
    names, for_many = [settings["cursor"], *settings.get("fallbacks", [])], is_for_many(entry, "incremental")
    cursor = [
        column_named(plan, name, "incremental.cursor") for name in names if not for_many or has_column(plan, name)
    ]
    # A table that has had increments may hold rows that only the lake has, so it is never just read whole.
    if for_many and last is None and (lack := _lack_of_key(description, entry)):
        return None, lack
    key = key_of(description, settings)
    if last and not settings["key"] and set(last["key"]) != {column["name"] for column in key}:
        raise TaskError(
            f"Table {plan['table']}: its primary key is no longer ({', '.join(last['key'])}), so new rows cannot join "
            f"the old. Run the plan with {restart_of(plan['table'])} to read the table again in full."
        )
    lack = _lack_of_cursor(cursor, names)
    if lack and for_many and not (last and "cursor" in last):
        return (Tracking([], key) if key and (last or marks_deleted_rows(entry)) else None), lack
    if lack:
        raise TaskError(f"Table {plan['table']} cannot have increments, because {lack}. List columns of one type.")
    for column in cursor:
        _check_cursor(dialect, plan["table"], column, settings.get("lookback", Lookback()))
    return Tracking(cursor, key), None


def label_of(table: str, cursor: PlannedColumn) -> str:
    return f'Table {table}: the cursor "{cursor["source"]["name"]}"'


def _lack_of_key(description: Description, entry: Entry) -> str | None:
    settings = entry["incremental"]
    unmarked = ", so its deleted rows are not kept" if marks_deleted_rows(entry) else ""
    if missing := [name for name in settings["key"] if not has_column(description["columns"], name)]:
        return f'it has no column "{missing[0]}" to merge by{unmarked}'
    if settings.get("mode") == "merge" and not settings["key"] and not description["key"]:
        return f"it has no primary key that reaches the lake{unmarked}"
    return None


def _lack_of_cursor(cursor: list[PlannedColumn], names: list[str]) -> str | None:
    """A date is behind a timestamp of the same day, and a wall clock may be behind an instant."""
    if not cursor:
        return "it has no column " + " or ".join(f'"{name}"' for name in names)
    sources = [column["source"] for column in cursor]
    if len({"number" if source["kind"] in NUMBERS else source["kind"] for source in sources}) > 1:
        return "its cursor columns cannot be compared: " + ", ".join(f'"{s["name"]}" is {s["type"]}' for s in sources)
    return None


def _check_cursor(dialect: Dialect, table: str, cursor: PlannedColumn, lookback: Lookback) -> None:
    column, where = cursor["source"], label_of(table, cursor)
    kind, typed = column["kind"], f"{where} is of type {column['type']}"
    if cursor["mask"]:
        raise TaskError(f"{where} is masked, but a cursor is kept in clear. Choose another column.")
    if kind not in (*NUMBERS, *TIMES, "text") and not dialect.settled_versions(column):
        raise TaskError(f"{typed}. Choose a whole number, a decimal, a date, a timestamp or a text that only rises.")
    if "seconds" in lookback and kind not in TIMES:
        raise TaskError(f"{typed}, so `lookback` cannot be a duration. Give a plain number for a number, or remove it.")
    if lookback.get("amount") and kind not in NUMBERS:
        raise TaskError(f"{typed}, so `lookback` cannot be a plain number. Give a duration such as 10m, or remove it.")
