"""The task that takes out of a table's staged rows the duplicates, and those that the lake has already."""

import functools
import operator
import uuid

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs import lake
from lakeplan_jobs.extract.cursor_values import cursor_column
from lakeplan_jobs.extract.rows import column, distinct, without
from lakeplan_jobs.extract.steps import earlier_batches, noticing_lost_batches, rows_of
from lakeplan_jobs.lake.files import conformed
from lakeplan_jobs.lake.merge import join_by_key
from lakeplan_jobs.protocol.extract import DeduplicateInput, Doubt, StepOutput
from lakeplan_jobs.protocol.source import Cursor
from lakeplan_jobs.runtime.context import TaskWith


@noticing_lost_batches
def run(task: TaskWith[DeduplicateInput]) -> StepOutput:
    table, reading, cursor = task.input["table"], task.input["reading"], task.input["description"]["incremental"]
    batches = earlier_batches(task, "load")
    staged, read = rows_of(task, batches), sum(batch["rows"] for batch in batches)
    rows = distinct(staged) if task.input["dedupe"] else staged

    def staged_again(remaining: DataFrame) -> lake.Batch:
        # Never under the id of a published batch, which it would replace: its rows have just been left out.
        return lake.stage(task, table, remaining, f"deduplicated-{uuid.uuid4().hex}")

    if reading == "whole":
        batch = staged_again(rows)
        return {"batch": batch, "duplicates": read - batch["rows"]}
    published = conformed(lake.read_table(task, table), staged.schema)
    if cursor is None:
        batch = staged_again(without(rows, published, rows.columns))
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


def _new_or_changed(rows: DataFrame, published: DataFrame, incremental: Cursor) -> DataFrame:
    """An increment starts at the saved cursor or before it, so it reads some rows for the second time."""
    cursor, key, first = column(incremental["cursor"]), incremental["key"], incremental["firstColumns"]
    lowest = rows.agg(F.min(cursor).cast("string")).collect()[0][0]
    known = published.where(
        cursor.isNull() | (cursor >= F.lit(lowest).cast(rows.schema[incremental["cursor"]].dataType))
    )
    if key and incremental["number"] == 1:
        # A row that moved between two parts of a full load may be there twice. Its latest self must replace both.
        twins = join_by_key(published, known, key, "left_semi").groupBy(*map(column, key)).agg(F.count("*").alias(" "))
        known = join_by_key(known, twins.where(column(" ") > 1), key, "left_anti")
    unknown = without(rows, known, rows.columns)
    if key or set(first) == set(rows.columns):
        return unknown
    # A row that was loaded before a column was added has NULL there, and is still the same row.
    added = [column(name).isNull() for name in rows.columns if name not in first]
    return without(unknown, without(known, rows, rows.columns).where(functools.reduce(operator.or_, added)), first)


def _is_refilled(
    task: TaskWith[DeduplicateInput], doubt: Doubt, cursor: Cursor, rows: DataFrame, count: int, published: DataFrame
) -> bool:
    """`rows` are all that the source has. They cannot join the lake's if they contradict those before the cursor."""
    description, name = task.input["description"], cursor["cursor"]
    unknown = without(rows, published, [*dict.fromkeys([*cursor["firstColumns"], *doubt["swapped"]])])
    clashing = join_by_key(unknown, published, cursor["key"] or description["key"] or [name], "left_semi")
    is_number = cursor_column(description, cursor)["kind"] in ("integer", "decimal")
    compared_as = "double" if is_number and dict(rows.dtypes)[name] == "string" else rows.schema[name].dataType
    is_passed = column(name).cast(compared_as) < F.lit(doubt["start"]).cast(compared_as)
    [(news, missed)] = unknown.agg(F.count("*"), F.count_if(is_passed)).collect()
    is_all_new = doubt["emptied"] and news == count
    if 2 * missed > count or not (clashing if is_all_new else clashing.where(is_passed)).isEmpty():
        return True
    if is_all_new and not task.input["deletes"] and not published.isEmpty():
        task.warn(
            f"Table {task.input['table']['name']}: {doubt['reason']}, and has none of the rows that were read before. "
            "They stay in the lake. To have only the source's rows there, run with --restart."
        )
    return False


def _warn_of_reused_keys(
    task: TaskWith[DeduplicateInput], key: list[str], rows: DataFrame, published: DataFrame
) -> None:
    """A refill under the old keys looks just like an update of every row, unless the database says which it was."""
    if not key or join_by_key(published, rows, key, "left_semi").isEmpty():
        return
    if left := join_by_key(published, rows, key, "left_anti").count():
        task.warn(
            f"Table {task.input['table']['name']}: every row of the source has changed since the last run, and the "
            f"lake keeps {left:,} that the source no longer has. If the table was emptied and filled anew, run with "
            "--restart."
        )


def _warn_of_repeats(task: TaskWith[DeduplicateInput], added: DataFrame, published: DataFrame) -> None:
    key = task.input["description"]["key"]
    if key and not join_by_key(published, added, key, "left_semi").isEmpty():
        task.warn(
            f"Table {task.input['table']['name']}: rows that changed in the source were appended beside their earlier "
            f"versions, so the key ({', '.join(key)}) is no longer unique in the lake. Under `incremental`, set "
            "`mode: merge` to keep only the latest, or `mode: append` to keep all."
        )
