"""The task that takes out of a table's staged rows the duplicates, and those that the lake has already."""

import uuid

import pyarrow as pa

from lakeplan_jobs import lake
from lakeplan_jobs.extract.cursor_values import cursor_column
from lakeplan_jobs.extract.steps import earlier_batches, noticing_lost_batches, rows_of
from lakeplan_jobs.lake import Rows
from lakeplan_jobs.protocol.extract import DeduplicateInput, Doubt, StepOutput
from lakeplan_jobs.protocol.source import Cursor
from lakeplan_jobs.runtime.context import TaskWith


@noticing_lost_batches
def run(task: TaskWith[DeduplicateInput]) -> StepOutput:
    table, reading, cursor = task.input["table"], task.input["reading"], task.input["description"]["incremental"]
    batches = earlier_batches(task, "load")
    staged, read = rows_of(task, batches), sum(batch["rows"] for batch in batches)
    rows = staged.distinct() if task.input["dedupe"] else staged

    def staged_again(remaining: Rows) -> lake.Batch:
        # Never under the id of a published batch, which it would replace: its rows have just been left out.
        return lake.stage(task, table, remaining, f"deduplicated-{uuid.uuid4().hex}")

    if reading == "whole":
        batch = staged_again(rows)
        return {"batch": batch, "duplicates": read - batch["rows"]}
    published = lake.read_table(task, table).conformed(staged.schema)
    if cursor is None:
        batch = staged_again(rows.without(published, rows.columns))
        return {"batch": batch, "duplicates": read - batch["rows"]}
    count = rows.count() if task.input["dedupe"] else read
    if "doubt" in task.input and _is_refilled(task, task.input["doubt"], cursor, rows, count, published):
        return {"batch": staged_again(rows), "duplicates": read - count, "refilled": True}
    batch = staged_again(_new_or_changed(rows, published, cursor))
    if cursor.get("isAllNew") and "doubt" not in task.input and not task.input["deletes"]:
        _warn_of_reused_keys(task, cursor["key"], rows, published)
    if task.input["warnsOfRepeats"] and batch["rows"]:
        _warn_of_repeats(task, lake.read_batch(task, table, batch), published)
    return {"batch": batch, "duplicates": read - count}


def _new_or_changed(rows: Rows, published: Rows, incremental: Cursor) -> Rows:
    """An increment starts at the saved cursor or before it, so it reads some rows for the second time."""
    name, key, first = incremental["cursor"], incremental["key"], incremental["firstColumns"]
    cursor, engine = rows.column(name), rows.engine
    [(lowest,)] = rows.values(engine.cast(f"min({cursor})", pa.string()))
    # Apart, each condition lets the engine pass over the files whose statistics rule it out.
    known = published.where(f"{cursor} IS NULL")
    if lowest is not None:
        known = known.union(published.where(f"{cursor} >= {engine.cast(engine.string(lowest), rows.type_of(name))}"))
    if key and incremental["number"] == 1:
        # A row that moved between two parts of a full load may be there twice. Its latest self must replace both.
        known = known.not_matching(published.matching(known, key).keys(key, repeated=True), key)
    unknown = rows.without(known, rows.columns)
    if key or set(first) == set(rows.columns):
        return unknown
    # A row that was loaded before a column was added has NULL there, and is still the same row.
    lacks_one = " OR ".join(f"{rows.column(added)} IS NULL" for added in rows.columns if added not in first)
    return unknown.without(known.without(rows, rows.columns).where(lacks_one), first)


def _is_refilled(
    task: TaskWith[DeduplicateInput], doubt: Doubt, cursor: Cursor, rows: Rows, count: int, published: Rows
) -> bool:
    """`rows` are all that the source has. They cannot join the lake's if they contradict those before the cursor."""
    description, name = task.input["description"], cursor["cursor"]
    start = "NULL" if doubt["start"] is None else rows.engine.string(doubt["start"])
    unknown = rows.without(published, [*dict.fromkeys([*cursor["firstColumns"], *doubt["swapped"]])])
    clashing = unknown.matching(published, cursor["key"] or description["key"] or [name])
    is_number = cursor_column(description, cursor)["kind"] in ("integer", "decimal")
    compared_as = pa.float64() if is_number and rows.type_of(name) == pa.string() else rows.type_of(name)
    is_passed = " < ".join(rows.engine.cast(sql, compared_as) for sql in (rows.column(name), start))
    [(news, missed)] = unknown.values("count(*)", f"count(CASE WHEN {is_passed} THEN 1 END)")
    is_all_new = doubt["emptied"] and news == count
    if 2 * missed > count or not (clashing if is_all_new else clashing.where(is_passed)).is_empty():
        return True
    if is_all_new and not task.input["deletes"] and not published.is_empty():
        task.warn(
            f"Table {task.input['table']['name']}: {doubt['reason']}, and has none of the rows that were read before. "
            "They stay in the lake. To have only the source's rows there, run with --restart."
        )
    return False


def _warn_of_reused_keys(task: TaskWith[DeduplicateInput], key: list[str], rows: Rows, published: Rows) -> None:
    """A refill under the old keys looks just like an update of every row, unless the database says which it was."""
    if not key or published.matching(rows, key).is_empty():
        return
    if left := published.not_matching(rows, key).count():
        task.warn(
            f"Table {task.input['table']['name']}: every row of the source has changed since the last run, and the "
            f"lake keeps {left:,} that the source no longer has. If the table was emptied and filled anew, run with "
            "--restart."
        )


def _warn_of_repeats(task: TaskWith[DeduplicateInput], added: Rows, published: Rows) -> None:
    key = task.input["description"]["key"]
    if key and not published.matching(added, key).is_empty():
        task.warn(
            f"Table {task.input['table']['name']}: rows that changed in the source were appended beside their earlier "
            f"versions, so the key ({', '.join(key)}) is no longer unique in the lake. Under `incremental`, set "
            "`mode: merge` to keep only the latest, or `mode: append` to keep all."
        )
