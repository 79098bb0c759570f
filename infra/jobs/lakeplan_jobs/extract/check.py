"""The task that proves a table as a whole, once each part is proved: no row is there twice, and the parts add up."""

from collections.abc import Sequence

from lakeplan_jobs import lake
from lakeplan_jobs.connections.database import Database
from lakeplan_jobs.dialects.model import selection_of
from lakeplan_jobs.extract.doubt import OLDEST_CHANGED, is_refilled, is_surely_kept
from lakeplan_jobs.extract.lake_key import columns_named, is_altered
from lakeplan_jobs.extract.probes import take_probes
from lakeplan_jobs.extract.steps import earlier_batches, noticing_lost_batches, rows_of
from lakeplan_jobs.protocol.extract import CheckInput, StepOutput
from lakeplan_jobs.reading.checked import checked_session
from lakeplan_jobs.reading.choice import open_source
from lakeplan_jobs.reading.counting import count_rows
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import Outdated, TaskError

_MOST_ROWS_READ_AGAIN = 1_000_000


@noticing_lost_batches
def run(task: TaskWith[CheckInput]) -> StepOutput:
    database, batches = open_source(task, task.input["connection"]), earlier_batches(task, "load")
    if task.input["asks"] == "count":
        _check_sum(task, database, sum(batch["rows"] for batch in batches))
    elif task.input["asks"] == "probes":
        _check_probes(task, database)
    _check_keys(task, database, batches)
    return {}


def _check_sum(task: TaskWith[CheckInput], database: Database, read: int) -> None:
    """If the parts add up to what the survey has counted, the table is spared another scan."""
    if read == task.input.get("counted"):
        return
    description = task.input["description"]
    whole = selection_of(task.input["selections"][0], description["relation"])
    with checked_session(database, description, [whole]) as session:
        counted = count_rows(session, whole)
    if counted == read:
        return
    mismatch = (
        f"Table {task.input['table']['name']} changed while its parts were read: they hold {read:,} rows, "
        f"and the source now has {counted:,}."
    )
    if task.input["cutByKey"]:
        return task.warn(mismatch)
    if task.input["mayReadAgain"] and read <= _MOST_ROWS_READ_AGAIN:
        raise Outdated(mismatch)
    task.warn(
        f"{mismatch} A row that moved between them may be missing or doubled. Cut by a column that never changes."
    )


def _check_probes(task: TaskWith[CheckInput], database: Database) -> None:
    """Where the database keeps no trace of a TRUNCATE, only the rows show one that came after the survey."""
    description = task.input["description"]
    selections = [selection_of(rows, description["relation"]) for rows in task.input["selections"]]
    if cursor := description["incremental"]:
        with checked_session(database, description, selections) as session:
            near = [rows.where(task.input.get("probedWithin")) for rows in selections]
            _, probed = take_probes(session, near, description, cursor, description)
            if near != selections and not is_surely_kept(cursor, probed):
                _, probed = take_probes(session, selections, description, cursor, description)
        if is_refilled(cursor, probed) and task.input["mayReadAgain"]:
            raise Outdated(f"Table {task.input['table']['name']} changed while it was read: {OLDEST_CHANGED}.")


def _check_keys(task: TaskWith[CheckInput], database: Database, batches: Sequence[lake.Batch]) -> None:
    description, name = task.input["description"], task.input["table"]["name"]
    plan, own = description["columns"], description["key"]
    merged_by = description["incremental"]["key"] if description["incremental"] else []
    is_exact = bool(own) and database.dialect.enforces_keys and not is_altered(plan, columns_named(plan, own))
    is_apart = task.input["reading"] == "parts" or (len(batches) > 1 and not task.input["cutByKey"])
    if is_exact and is_apart and (twice := _all_rows(task, batches).keys(own, repeated=True).count()):
        message = (
            f"Table {name}: {twice:,} of its rows arrived in several parts. Make sure that its parts do not overlap, "
            "and that they are cut by a column which never changes."
        )
        raise Outdated(message) if task.input["mayReadAgain"] else TaskError(message, {"startOver": True})
    # A later increment would replace all rows of a key with one.
    is_proved = is_exact and set(own) <= set(merged_by)
    if merged_by and not is_proved and (shared := _all_rows(task, batches).keys(merged_by, repeated=True).count()):
        raise not_unique(name, merged_by, shared)


def not_unique(table: str, key: Sequence[str], shared: int) -> TaskError:
    return TaskError(
        f"Table {table}: `incremental.key` ({', '.join(key)}) is not unique: {shared:,} of its values stand in several "
        "rows, as the lake holds them. Add the columns that tell them apart, keep `clean.trim` and `types` from "
        "changing the key, or remove `key` to append rows.",
        {"startOver": True},
    )


def _all_rows(task: TaskWith[CheckInput], batches: Sequence[lake.Batch]) -> lake.Rows:
    table, reading = task.input["table"], task.input["reading"]
    rows = lake.read_table(task, table) if reading == "first" else rows_of(task, batches)
    if reading == "parts":
        leaving = [*task.input["removedParts"], *(batch["id"] for batch in batches)]
        rows = rows.union(lake.read_table(task, table, without=leaving).conformed(rows.schema))
    return rows.distinct() if task.input["dedupe"] else rows
