"""Keeps the control records that change a table's rows or columns. They are few, and live in the table's state."""

import json
import re
from typing import Any

from lakeplan_jobs.cdc.history import messages, moments, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.state import Control
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.cdc.names import column_name

ENDING_ROWS = ("drop-table", "truncate-table")
REMOVING_COLUMNS = ("drop-column", "rename-column", "change-columns")
#: The last two matter for the columns that they list, against which a later rename is recognized.
_KEPT = (*ENDING_ROWS, *REMOVING_COLUMNS, "create-table", "add-column")


def record(target: Target, history: History, which: str) -> bool:
    """Of the messages in `parsed` that meet a condition. Answers whether there were any."""
    identity = sql.digest_of(
        "operation",
        "details",
        "origin",
        "CASE WHEN is_timed THEN stamp END",
        # One that DMS sends again has another `timestamp`, but the same commit time or position.
        "CASE WHEN NOT is_timed AND origin -> 'stream-position' IS NULL THEN dms_timestamp END",
    )
    found = target.rows(
        f"""SELECT operation, source, details, {identity}, {moments.SENT},
          CASE WHEN is_timed THEN {moments.OWN_MOMENT} END
        FROM (SELECT *, {messages.STAMP} AS stamp, {messages.ORIGIN} AS origin,
            coalesce(sent, committed, kafka_timestamp) AS dms_timestamp,
            coalesce(committed > {moments.LOAD_TIME}, false) AS is_timed
          FROM (SELECT *, {messages.METADATA} FROM parsed WHERE is_control AND {which}) fields) controls"""
    )
    history.counts["control"] += len(found)
    for name, source, details, digest, sent, moment in found:
        operation = "truncate-table" if name == "truncate" else name
        history.counts["renames"] += operation == "rename-table"
        if source is None or operation not in _KEPT:
            continue
        control = Control(operation=operation, sent=int(sent or 0), moment=moment)
        _read_columns(control, json.loads(details or "{}"))
        names_columns = control.keys() & {"columns", "dropped", "renamed"}
        if sent is None or (operation in REMOVING_COLUMNS and not names_columns):
            history.counts["unusableControls"] += operation in (*ENDING_ROWS, *REMOVING_COLUMNS)
            continue
        kept = history.state.setdefault("controls", {})
        if digest not in kept or control["sent"] < kept[digest]["sent"]:
            kept[digest] = control
    return bool(found)


def in_order(history: History, operations: tuple[str, ...] = _KEPT) -> list[Control]:
    """As DMS sent them. Within one `timestamp`, a table is dropped before it is created."""
    controls = history.state.get("controls", {}).values()
    chosen = (control for control in controls if control["operation"] in operations)
    return sorted(chosen, key=lambda it: (it["sent"], it["moment"] or "", _KEPT.index(it["operation"])))


def _read_columns(control: Control, details: dict[str, Any]) -> None:
    """AWS does not document these records' fields, so each likely way of naming a column is read."""
    if columns := _defined(details.get("table-def")):
        control["columns"] = columns
    if earlier := _defined(details.get("old-table-def")):
        control["earlierColumns"] = earlier
    old, new = _named(details, "old-(column|column-name|name)s?"), _named(details, "new-(column|column-name|name)s?")
    named = _named(details, "column(-name)?s?")
    renamed = dict(zip(old or named, new or named, strict=False)) if old or new else {}
    if control["operation"] == "drop-column" and named:
        control["dropped"] = named
    if control["operation"] == "rename-column" and renamed:
        control["renamed"] = renamed


def _defined(table: Any) -> list[str]:
    return _names(table.get("columns")) if isinstance(table, dict) else []


def _named(details: dict[str, Any], field: str) -> list[str]:
    return [name for key, value in details.items() if re.fullmatch(field, key) for name in _names(value)]


def _names(value: Any) -> list[str]:
    items = value if isinstance(value, list | dict) else [value]
    names = (item.get("name") if isinstance(item, dict) else item for item in items)
    return [column_name(name) for name in names if isinstance(name, str)]
