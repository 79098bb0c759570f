"""Reads a published table, and puts batches in it. Each change is atomic, and harmless when it is repeated."""

from collections.abc import Sequence

import pyarrow as pa

from lakeplan_jobs.lake.commits import files_with_rows, is_published
from lakeplan_jobs.lake.engines import engine_for
from lakeplan_jobs.lake.integrity import check_intact
from lakeplan_jobs.lake.layout import schema_of
from lakeplan_jobs.lake.model import Origin, Partition, Totals, label, totals
from lakeplan_jobs.lake.publish.change import Change, arrivals_of
from lakeplan_jobs.lake.publish.commit import check_parent, commit, opened
from lakeplan_jobs.lake.rows import Engine, Rows
from lakeplan_jobs.protocol.lake import Batch, Commit, Table
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import Outdated, TaskError


def current_commit(task: TaskContext, table: Table) -> Commit | None:
    """None where the table was never published, or its folder has been removed."""
    with opened(task, table) as current:
        return current


def table_schema(task: TaskContext, table: Table) -> pa.Schema | None:
    current = current_commit(task, table)
    return None if current is None else schema_of(current)


def read_table(
    task: TaskContext,
    table: Table,
    partitions: Sequence[Partition] | None = None,
    without: Sequence[str] = (),
    engine: Engine | None = None,
) -> Rows:
    """`without` has the ids of batches to leave out."""
    current = current_commit(task, table)
    if current is None:
        raise Outdated(f"{label(table)} is not in the lake. Run the plan again.")
    files = [file for file in files_with_rows(current) if partitions is None or file["partition"] in partitions]
    files = [file for file in files if file["batch"] not in without]
    check_intact(table, files)
    return (engine or engine_for(task, table)).read_files(table["location"], current, files)


def replace_table(
    task: TaskContext, table: Table, batches: Sequence[Batch], purge: bool = False, origin: Origin | None = None
) -> Totals:
    """With `purge`, the replaced files go at once, also where running queries would otherwise get time to end."""
    with opened(task, table) as old:
        due = _unpublished(old, batches)
        if old and batches and not due and _has_origin(old, origin):
            return totals(old["files"])
        if old:
            check_parent(table, old)
        staying = {batch["id"] for batch in batches if batch not in due}
        kept = [file for file in files_with_rows(old) if file["batch"] in staying]
        removed = list(old["batches"].keys() - staying) if old else []
        return commit(task, table, old, Change(kept, arrivals_of(table, due), removed, purge=purge, origin=origin))


def add_batches(
    task: TaskContext, table: Table, batches: Sequence[Batch], remove: Sequence[str] = (), origin: Origin | None = None
) -> Totals:
    """A batch takes the place of a published one with its id. `remove` has the ids of others that are to go."""
    with opened(task, table) as old:
        check_parent(table, old)
        due = _unpublished(old, batches)
        leaving = {*remove, *(batch["id"] for batch in due)} & set(old["batches"] if old else ())
        if not due and not leaving and _has_origin(old, origin):
            return totals(old["files"] if old else [])
        if old and any(old["batches"][batch_id]["absorbed"] for batch_id in leaving):
            raise TaskError(
                f"A part of {label(table)} cannot be replaced alone, as its files have been merged with others. "
                "Run the plan with --restart to load the whole table again."
            )
        kept = [file for file in files_with_rows(old) if file["batch"] not in leaving]
        return commit(task, table, old, Change(kept, arrivals_of(table, due), list(leaving), origin=origin))


def replace_partitions(
    task: TaskContext,
    table: Table,
    batches: Sequence[Batch],
    remove: Sequence[Partition] = (),
    origin: Origin | None = None,
    added: Sequence[Batch] = (),
) -> Totals:
    """The batches take the place of the partitions that they stand for, those in `remove` go, and `added` join theirs.

    With none of these, it commits all the same, which repairs the table's folder.
    """
    with opened(task, table) as old:
        check_parent(table, old)
        arrivals = arrivals_of(table, _unpublished(old, batches))
        leaving = [*remove, *(partition for arrival in arrivals for partition in arrival.contents["partitions"])]
        arrivals += arrivals_of(table, _unpublished(old, added))
        # When this is a repetition, a partition that was removed may hold one of the batches by now.
        staying = {batch["id"] for batch in batches if is_published(old, batch)}
        kept = [file for file in files_with_rows(old) if file["partition"] not in leaving or file["batch"] in staying]
        if (batches or remove or added) and not arrivals and kept == files_with_rows(old) and _has_origin(old, origin):
            return totals(old["files"] if old else [])
        return commit(task, table, old, Change(kept, arrivals, separately=bool(kept), origin=origin))


def repair(task: TaskContext, table: Table) -> None:
    """A commit that changes no row still sets unlisted files aside, and builds Iceberg's metadata anew if need be."""
    with opened(task, table) as old:
        if old:
            check_intact(table, old["files"])
            commit(task, table, old, Change(files_with_rows(old), []))


def _unpublished(current: Commit | None, batches: Sequence[Batch]) -> list[Batch]:
    return [batch for batch in batches if not is_published(current, batch)]


def _has_origin(current: Commit | None, origin: Origin | None) -> bool:
    return current is None or origin is None or current.get("origin") == origin
