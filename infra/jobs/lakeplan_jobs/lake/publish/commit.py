"""The one way in which a published table is opened and changed."""

import contextlib
import dataclasses
import threading
from collections.abc import Iterator
from typing import Protocol

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.batches import discard
from lakeplan_jobs.lake.catalog import hive
from lakeplan_jobs.lake.commits import Swap, journal_location, load_commit
from lakeplan_jobs.lake.model import Totals, label, totals
from lakeplan_jobs.lake.publish import in_folder, on_s3, transfer
from lakeplan_jobs.lake.publish.change import Change, arrivals_of, next_commit, next_layout
from lakeplan_jobs.lake.publish.csv_columns import with_same_columns
from lakeplan_jobs.lake.write.stage import stage_empty
from lakeplan_jobs.protocol.lake import Commit, Layout, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import Outdated
from lakeplan_jobs.runtime.protocol import Json

_locks: dict[str, threading.Lock] = {}


class Publisher(Protocol):
    def publish(self, task: TaskContext, table: Table, swap: Swap) -> None:
        """Writes a journal, makes the change, and replaces the journal by the commit."""

    def resume(self, task: TaskContext, table: Table, journal: Json) -> None:
        """Finishes the change of a journal that was left behind or, if no reader has seen any of it, may undo it."""


@contextlib.contextmanager
def opened(task: TaskContext, table: Table) -> Iterator[Commit | None]:
    """The table as it is once an interrupted change is settled. No other thread changes it meanwhile."""
    with _locks.setdefault(table["location"], threading.Lock()):
        if journal := documents.load(journal_location(table)):
            task.check_may_publish()
            _publisher(table, journal).resume(task, table, journal)
        yield load_commit(table) if transfer.holds_files(table["location"]) else None


def check_parent(table: Table, current: Commit | None) -> None:
    """Work may go on from the commit that it was planned on, and from its own."""
    basis = table.get("basis")
    if basis is None or (current["id"] if current else None) == basis["parent"]:
        return
    if current is None or current.get("load") != basis["load"]:
        raise Outdated(
            f"{label(table)} was changed or removed in the lake while its rows were read. Run the plan again."
        )


def commit(task: TaskContext, table: Table, old: Commit | None, change: Change) -> Totals:
    """Call while the table is `opened`. Answers with the totals of the whole table."""
    given = change.arrivals
    layout = next_layout(table, old, change)
    if layout["format"] == "csv":
        change = with_same_columns(task, table, old, change, layout)
    has_files = change.kept or any(arrival.contents["files"] for arrival in change.arrivals)
    if not has_files and layout["format"] != "iceberg":
        empty = arrivals_of(table, [stage_empty(task, table, layout, "(no rows)")])
        change = dataclasses.replace(change, arrivals=[*change.arrivals, *empty])
    new, sources = next_commit(table, old, change)
    if storage.is_s3(table["location"]):
        hive.check_columns(table, new)
    _publisher(table, layout).publish(task, table, Swap(old, new, sources, change.separately, change.purge))
    for arrival in (*given, *change.arrivals):
        discard(arrival.staged)
    return totals(new["files"])


def _publisher(table: Table, layout: Layout) -> Publisher:
    if layout["format"] == "iceberg":
        from lakeplan_jobs.lake.publish import in_iceberg  # It takes Spark.

        return in_iceberg
    return on_s3 if storage.is_s3(table["location"]) else in_folder
