"""Columns that the source has dropped or renamed. A later version does not inherit them under their old names."""

import json

from lakeplan_jobs.cdc.history import controls, generations, moments, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.lob_marks import mark_of
from lakeplan_jobs.cdc.history.state import ColumnChange, Control
from lakeplan_jobs.cdc.history.target import Target


def follow(target: Target, history: History) -> None:
    """Marks the entries as `dirty` that come after a column change which is new."""
    known, found = history.state.get("columnChanges", []), _changes(history)
    if known == found:
        return
    same = next((n for n, pair in enumerate(zip(known, found, strict=False)) if pair[0] != pair[1]), len(known))
    passed = f"greatest({_passed(history, known)}, {_passed(history, found)})"
    is_affected = f"{passed} > {same} OR {_passed(history, known)} <> {_passed(history, found)}"
    target.execute(
        f"INSERT INTO dirty SELECT key, moment FROM {history.log} WHERE moment IS NOT NULL AND ({is_affected})"
    )
    history.state["columnChanges"] = found


def renames(history: History) -> list[tuple[str, str]]:
    """The old and new names of the columns whose values are carried over, oldest first."""
    return [pair for change in history.state.get("columnChanges", []) for pair in change["step"]["rename"].items()]


def steps_since_previous(history: History) -> str | None:
    """For `_lakeplan_fill`: the changes between an entry and the one before it in the window `past`."""
    if not (changes := history.state.get("columnChanges")):
        return None
    steps, passed = sql.texts(json.dumps(change["step"]) for change in changes), _passed(history, changes)
    return f"({steps}::jsonb[])[lag({passed}) OVER past + 1 : {passed}]"


def _passed(history: History, changes: list[ColumnChange]) -> str:
    """How many of them come before the entry in scope: by commit time if all have one, or else as they were sent."""
    if not all(change["moment"] for change in changes):
        return f"coalesce(width_bucket({moments.SENT}, {sql.numbers(change['sent'] for change in changes)}), 0)"
    boundaries = history.state.get("boundaries", [])
    places = [
        generations.moment_of_change(boundaries, f"{it['moment']}::numeric", f"{it['sent']}::numeric") for it in changes
    ]
    return f"width_bucket(moment, ARRAY(SELECT unnest(ARRAY[{', '.join(places)}]::numeric[]) ORDER BY 1))"


def _changes(history: History) -> list[ColumnChange]:
    changes = []
    earlier: list[str] = []
    for control in controls.in_order(history):
        if control["operation"] in controls.REMOVING_COLUMNS:
            renamed = _renamed(control, control.get("earlierColumns", earlier))
            step = {
                "rename": {old: new for old, new in renamed.items() if _can_carry(history, old, new)},
                "drop": _with_marks(history, [*control.get("dropped", []), *renamed]),
                "keep": _with_marks(history, control["columns"]) if "columns" in control else None,
            }
            changes.append(ColumnChange(moment=control["moment"], sent=control["sent"], step=step))
        earlier = control.get("columns", earlier)
    return changes


def _renamed(control: Control, earlier: list[str]) -> dict[str, str]:
    """As the record says, or else the one column in which the table's definitions before and after it differ."""
    columns = control.get("columns", earlier)
    gone, added = set(earlier) - set(columns), set(columns) - set(earlier)
    is_plain = control["operation"] == "rename-column" and len(gone) == len(added) == 1
    renamed = control.get("renamed", {gone.pop(): added.pop()} if is_plain else {})
    return {old: new for old, new in renamed.items() if old != new}


def _can_carry(history: History, old: str, new: str) -> bool:
    """Not a value that may be cut short, nor one that was never checked against the new column's type."""
    types = history.declared_types
    return old not in history.large_columns and types.get(new, "text") in ("text", types.get(old))


def _with_marks(history: History, columns: list[str]) -> list[str]:
    return [*columns, *(mark_of(column) for column in columns if column in history.large_columns)]
