"""The task that reads one part into staging, and proves that the files hold what the source does."""

import functools
from collections.abc import Callable, Sequence

from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.columns.plan import ColumnPlan
from lakeplan_jobs.columns.reading import Reading, nullified_note
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract import readers
from lakeplan_jobs.extract.checks import check_expected, check_key_is_unique, check_values, count_mismatch
from lakeplan_jobs.extract.counting import SelfCounting, count_rows
from lakeplan_jobs.extract.inputs import Shape, selection_of
from lakeplan_jobs.extract.pacing import Pace
from lakeplan_jobs.extract.watching import watched_readers
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    batch = _Load(task).verified_batch()
    check_key_is_unique(task, batch)
    return {"batch": batch, "sourceRows": batch["rows"], "stagedRows": batch["rows"]}


class _Load:
    def __init__(self, task: TaskContext) -> None:
        self._task = task
        self._shape: Shape = task.input["shape"]
        self._label: str = task.input["label"]
        self._rows = selection_of(task.input["part"], self._shape["relation"])
        self._database = Database(task, task.input["connection"])
        self._slots = task.slots[self._database.name]
        self._pace = Pace(task.rows_per_second.get(self._database.name))
        self._nullified: dict[str, int] = {}

    def verified_batch(self) -> lake.Batch:
        batch = self._in_snapshot() if self._shape["snapshots"] and self._slots > 1 else self._between_counts()
        if self._nullified:
            self._task.warn(f"{self._label}: {nullified_note(self._nullified)}")
        return batch

    def _in_snapshot(self) -> lake.Batch:
        """The count, the readers and the proof all see the source at one instant."""
        with self._database.session() as holder:
            snapshot = holder.hold_snapshot()
            count, shares = self._prepare(holder, self._slots - 1)
            batch = self._stage(self._shape["columns"], shares, count, snapshot=snapshot)
            if batch["rows"] != count:
                raise count_mismatch(self._task, count, batch["rows"])
            check_values(self._task, self._database, self._rows, batch, holder)
        return batch

    def _between_counts(self) -> lake.Batch:
        """Without a snapshot, a count that differs may be a source that has changed."""
        with self._database.session() as session:
            before, shares = self._prepare(session, self._slots)
        batch = self._stage(self._shape["columns"], shares, before)
        if batch["rows"] == before:
            check_values(self._task, self._database, self._rows, batch, None)
            return batch
        with self._database.session() as session:
            after = count_rows(session, self._rows)
        if not min(before, after) <= batch["rows"] <= max(before, after):
            batch = self._self_counted(after)
        check_expected(self._task, batch["rows"])
        unproven = " Its values could not be compared." if self._task.input["verify"] == "values" else ""
        self._task.warn(
            f"{self._label} changed while it was read: the source had {before} rows before and {after} after, "
            f"and {batch['rows']} were read.{unproven}"
        )
        return batch

    def _self_counted(self, about: int) -> lake.Batch:
        """Rows came and went, or rows were lost. Reading them together with their count tells which."""
        counting = SelfCounting.of(self._database.dialect, self._rows, self._shape["columns"])
        batch = self._stage(counting.plan, [counting.rows], about, shaped=counting.without_count)
        if batch["rows"] != counting.count():
            raise count_mismatch(self._task, counting.count(), batch["rows"])
        return batch

    def _prepare(self, session: Session, connections: int) -> tuple[int, list[Selection]]:
        count = count_rows(session, self._rows)
        check_expected(self._task, count)
        read = self._task.input["read"]
        wanted = self._pace.readers(min(read["connections"], connections, count))
        return count, readers.divide(session, self._rows, self._shape, read, wanted)

    def _stage(
        self,
        plan: ColumnPlan,
        shares: Sequence[Selection],
        count: int,
        *,
        snapshot: str | None = None,
        shaped: Callable[[DataFrame], DataFrame] = lambda frame: frame,
    ) -> lake.Batch:
        task = self._task
        fetch_rows = self._pace.fetch_rows(readers.fetch_rows(self._shape), len(shares))
        pace = functools.partial(self._pace.applied_to, readers=len(shares))
        reading = Reading(self._database, plan, shares, snapshot=snapshot, fetch_rows=fetch_rows, pace=pace)
        with reading.explained(), watched_readers(task, count):
            batch = lake.stage(task, task.input["table"], shaped(reading.frame), task.input["part"]["id"])
        self._nullified = reading.nullified()
        return batch
