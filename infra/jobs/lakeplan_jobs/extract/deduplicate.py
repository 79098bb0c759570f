"""The task that takes out of a table's staged rows the duplicates and those that the lake has, and stamps the rest."""

import uuid

import pyarrow as pa

from lakeplan_jobs import lake
from lakeplan_jobs.columns.added import LOADED_AT
from lakeplan_jobs.extract.cursor_values import NUMBERS, cursor_columns, cursor_names
from lakeplan_jobs.extract.leaving_keys import leaving_keys
from lakeplan_jobs.extract.steps import earlier_batches, noticing_lost_batches, rows_of
from lakeplan_jobs.lake import Rows
from lakeplan_jobs.lake.stamps import Stamp, alive, marked
from lakeplan_jobs.protocol.extract import DeduplicateInput, Doubt, StepOutput
from lakeplan_jobs.protocol.source import Cursor, Description
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError


@noticing_lost_batches
def run(task: TaskWith[DeduplicateInput]) -> StepOutput:
    table, description = task.input["table"], task.input["description"]
    cursor, stamp = description["incremental"], Stamp(description.get("added", []), task.order["run"])
    batches = earlier_batches(task, "load")
    staged, read = rows_of(task, batches), sum(batch["rows"] for batch in batches)
    rows = staged.distinct() if task.input["dedupe"] else staged

    def staged_again(remaining: Rows) -> lake.Batch:
        # Never under the id of a published batch, which it would replace: its rows have just been left out.
        return lake.stage(task, table, remaining, f"deduplicated-{uuid.uuid4().hex}")

    if task.input["reading"] == "whole":
        keeps_stamps = task.input.get("keepsStamps") and LOADED_AT in stamp.added
        batch = staged_again(stamp.on_changed(rows, lake.read_table(task, table)) if keeps_stamps else stamp.on(rows))
        return {"batch": batch, "duplicates": read - batch["rows"]}
    in_lake = lake.read_table(task, table)
    published = alive(in_lake, stamp.added).conformed(staged.schema)
    if cursor is None:
        batch = staged_again(stamp.on(rows.without(published, rows.columns) if task.input["dedupe"] else rows))
        return {"batch": batch, "duplicates": read - batch["rows"]}
    count = rows.count() if task.input["dedupe"] else read
    if "doubt" in task.input and _is_refilled(task, task.input["doubt"], cursor, rows, count, published):
        return {"batch": staged_again(stamp.on_changed(rows, in_lake)), "duplicates": read - count, "refilled": True}
    news = _new_or_changed(rows, published, cursor)
    if task.input.get("marks") and (turned := leaving_keys(task)) is not None:
        # Both kinds of row are in the lake already, and only change their `_deleted_at`.
        key, buried = cursor["key"], marked(in_lake, stamp.added).conformed(staged.schema)
        gone, back = (some.matching(turned, key).not_matching(news, key).distinct(key) for some in (published, buried))
        batch = staged_again(stamp.on(news.union(back)).union(stamp.on(gone, deleted=True)))
        return {"batch": batch, "duplicates": read - count, "markedRows": gone.count()}
    if cursor.get("isAllNew") and "doubt" not in task.input and not task.input["deletes"]:
        _check_reused_keys(task, cursor["key"], rows, published)
    batch = staged_again(stamp.on(news))
    if task.input["warnsOfRepeats"] and batch["rows"]:
        _warn_of_repeats(task, lake.read_batch(task, table, batch), published)
    return {"batch": batch, "duplicates": read - count}


def _new_or_changed(rows: Rows, published: Rows, incremental: Cursor) -> Rows:
    """An increment starts at the saved cursor or before it, so it reads some rows for the second time."""
    key, first = incremental["key"], incremental["firstColumns"]
    known = _read_again(rows, published, cursor_names(incremental))
    if key and incremental["number"] == 1:
        # A row that moved between two parts of a full load may be there twice. Its latest self must replace both.
        known = known.not_matching(published.matching(known, key).keys(key, repeated=True), key)
    unknown = rows.without(known, rows.columns)
    if key or set(first) == set(rows.columns):
        return unknown
    # A row that was loaded before a column was added has NULL there, and is still the same row.
    lacks_one = " OR ".join(f"{rows.column(added)} IS NULL" for added in rows.columns if added not in first)
    return unknown.without(known.without(rows, rows.columns).where(lacks_one), first)


def _read_again(rows: Rows, published: Rows, names: list[str]) -> Rows:
    """Those of `published` that are not before all of `rows` by the cursor."""
    if not names or rows.type_of(names[0]) == pa.binary():
        return published
    engine, data_type = rows.engine, rows.type_of(names[0])
    cursor = _cursor_of(rows, names, data_type)
    [(lowest,)] = rows.values(engine.cast(f"min({cursor})", pa.string()))
    # Apart, each condition lets the engine pass over the files whose statistics rule it out.
    known = published.where(f"{cursor} IS NULL")
    if lowest is None:
        return known
    return known.union(published.where(f"{cursor} >= {engine.cast(engine.string(lowest), data_type)}"))


def _cursor_of(rows: Rows, names: list[str], data_type: pa.DataType) -> str:
    each = [
        rows.column(n) if rows.type_of(n) == data_type else rows.engine.cast(rows.column(n), data_type) for n in names
    ]
    return each[0] if len(each) == 1 else f"coalesce({', '.join(each)})"


def _is_before(description: Description, cursor: Cursor, rows: Rows, start: str | None) -> str:
    """A condition on the lake's values, for a start as the source prints it."""
    names, engine = cursor_names(cursor), rows.engine
    if start is None:
        return "1 = 0"
    data_type = rows.type_of(names[0])
    if data_type == pa.binary():
        return f"hex({_cursor_of(rows, names, data_type)}) < {engine.string(start.removeprefix('0x'))}"
    if data_type == pa.string() and cursor_columns(description, cursor)[0]["kind"] in NUMBERS:
        data_type = pa.float64()
    return f"{_cursor_of(rows, names, data_type)} < {engine.cast(engine.string(start), data_type)}"


def _is_refilled(
    task: TaskWith[DeduplicateInput], doubt: Doubt, cursor: Cursor, rows: Rows, count: int, published: Rows
) -> bool:
    """`rows` are all that the source has. They cannot join the lake's if they contradict those before the cursor."""
    description, name = task.input["description"], task.input["table"]["name"]
    unknown = rows.without(published, [*dict.fromkeys([*cursor["firstColumns"], *doubt["swapped"]])])
    is_passed = _is_before(description, cursor, rows, doubt["start"])
    [(news, missed)] = unknown.values("count(*)", f"count(CASE WHEN {is_passed} THEN 1 END)")
    # A single row that differs may just have been updated.
    if doubt.get("hasMoved") and (2 * missed > count or (news == count and published.count() > min(count, 1))):
        raise TaskError(
            f"Table {name}: the connection's new address does not seem to lead to the same database. "
            f"Only {count - news:,} of its {count:,} rows are among the lake's {published.count():,}. "
            "Correct the `url`, or run the plan with --restart to replace the table.",
            {"startOver": True},
        )
    # Merging all rows by key leaves each as the source has it, and keeps those that only the lake has.
    if task.input.get("marks") or "cursor" not in cursor or (doubt.get("hasMoved") and cursor["key"]):
        return False
    clashing = unknown.matching(published, cursor["key"] or description["key"] or cursor_names(cursor))
    is_all_new = doubt["emptied"] and news == count
    if 2 * missed > count or not (clashing if is_all_new else clashing.where(is_passed)).is_empty():
        return True
    if is_all_new and not task.input["deletes"] and not published.is_empty():
        task.warn(
            f"Table {task.input['table']['name']}: {doubt['reason']}, and has none of the rows that were read before. "
            "They stay in the lake. To have only the source's rows there, run with --restart."
        )
    return False


def _check_reused_keys(task: TaskWith[DeduplicateInput], key: list[str], rows: Rows, published: Rows) -> None:
    """A refill under the old keys looks just like an update of every row, unless the database says which it was."""
    reused = published.matching(rows, key).count() if key else 0
    gone = published.not_matching(rows, key) if reused else None
    if gone is None or not (left := gone.count()):
        return
    found = (
        f"Table {task.input['table']['name']}: every row of the source has changed since the last run, and the "
        f"lake keeps {left:,} that the source no longer has."
    )
    if reused > 1 and _counts_from_the_start(key, rows, gone):
        raise TaskError(
            f"{found} Its keys have begun again, so it seems to have been emptied and filled anew. Copy what you need "
            "and run the plan with --restart, or set `deletes: mark` to keep those rows beside the new ones.",
            {"startOver": True},
        )
    task.warn(f"{found} If the table was emptied and filled anew, run with --restart.")


def _counts_from_the_start(key: list[str], rows: Rows, gone: Rows) -> bool:
    """A counter that was reset has not yet reached the old table's last keys. Deleted rows seldom are just those."""
    if len(key) > 1 or not pa.types.is_integer(rows.type_of(key[0])):
        return False
    [(highest,)] = rows.values(f"max({rows.column(key[0])})")
    return not gone.where(f"{gone.column(key[0])} > {highest}").is_empty()


def _warn_of_repeats(task: TaskWith[DeduplicateInput], added: Rows, published: Rows) -> None:
    key = task.input["description"]["key"]
    if key and not published.matching(added, key).is_empty():
        task.warn(
            f"Table {task.input['table']['name']}: rows that changed in the source were appended beside their earlier "
            f"versions, so the key ({', '.join(key)}) is no longer unique in the lake. Under `incremental`, set "
            "`mode: merge` to keep only the latest, or `mode: append` to keep all."
        )
