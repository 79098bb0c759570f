"""The task that reads one part into staging, and proves that the files hold what the source does."""

from collections.abc import Callable, Sequence

from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.columns.plan import ColumnPlan
from lakeplan_jobs.columns.reading import Reading, nullified_note
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract import readers
from lakeplan_jobs.extract.checks import check_expected, check_key_is_unique, count_mismatch, value_mismatch
from lakeplan_jobs.extract.counting import SelfCounting, count_rows
from lakeplan_jobs.extract.inputs import selection_of
from lakeplan_jobs.extract.pacing import Pace
from lakeplan_jobs.extract.progress import Progress
from lakeplan_jobs.extract.rows import checksum
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    batch = _Load(task).verified_batch()
    check_key_is_unique(task, batch)
    return {"batch": batch, "sourceRows": batch["rows"], "stagedRows": batch["rows"]}


class _Load:
    def __init__(self, task: TaskContext) -> None:
        self._task = task
        self._description: Description = task.input["description"]
        self._label: str = task.input["label"]
        self._rows = selection_of(task.input["part"], self._description["relation"])
        self._database = Database(task, task.input["connection"])
        self._slots = task.slots[self._database.name]
        self._pace = Pace(task.rows_per_second.get(self._database.name))
        self._nullified: dict[str, int] = {}

    def verified_batch(self) -> lake.Batch:
        incremental = self._description["incremental"]
        if incremental and incremental["selfCounted"]:
            # Counting an increment first, or dividing it among readers, would visit each of its rows again.
            batch = self._self_counted(None)
        else:
            has_holder = self._description["snapshots"] and self._slots > 1
            batch = (has_holder and self._in_snapshot()) or self._without_snapshot()
        if self._nullified:
            self._task.warn(f"{self._label}: {nullified_note(self._nullified)}")
        return batch

    def _in_snapshot(self) -> lake.Batch | None:
        """The count, the readers and the proof all see the source at one instant. None: the server shares none."""
        with self._database.session() as holder:
            if not (snapshot := holder.hold_snapshot()):
                return None
            count, shares = self._prepare(holder, self._slots - 1)
            batch = self._stage(self._description["columns"], shares, count, snapshot=snapshot)
            if batch["rows"] != count:
                raise count_mismatch(self._task, count, batch["rows"])
            if failure := value_mismatch(self._database, self._rows, batch, holder):
                raise failure
        return batch

    def _without_snapshot(self) -> lake.Batch:
        """Values that differ may have been updated since the read. If so, a second read differs from the first."""
        batch, steady = self._between_counts()
        if not steady or not value_mismatch(self._database, self._rows, batch, None):
            return batch
        first = self._checksum(batch)
        batch, steady = self._between_counts()
        if steady and (failure := value_mismatch(self._database, self._rows, batch, None)):
            if self._checksum(batch) == first:
                raise failure
            self._task.warn(f"{self._label} changed while it was read. Its count is verified, but not its values.")
        return batch

    def _between_counts(self) -> tuple[lake.Batch, bool]:
        """A count that differs may be a source that has changed. Also answers whether the count held steady."""
        with self._database.session() as session:
            before, shares = self._prepare(session, self._slots)
        batch = self._stage(self._description["columns"], shares, before)
        if batch["rows"] == before:
            return batch, True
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
        return batch, False

    def _checksum(self, batch: lake.Batch) -> int:
        return checksum(lake.read_batch(self._task, self._task.input["table"], batch))

    def _self_counted(self, about: int | None) -> lake.Batch:
        """One reader gets the rows together with their count, so a difference can only be lost rows."""
        counting = SelfCounting.of(self._database.dialect, self._rows, self._description["columns"])
        batch = self._stage(counting.plan, [counting.rows], about, shaped=counting.without_count)
        if batch["rows"] != counting.count():
            raise count_mismatch(self._task, counting.count(), batch["rows"])
        return batch

    def _prepare(self, session: Session, connections: int) -> tuple[int, list[Selection]]:
        count = count_rows(session, self._rows)
        check_expected(self._task, count)
        if count > self._task.input.get("windowRows", count):
            self._task.warn(
                f"{self._label} has more rows than a whole window allows, so it cannot end. Use more `parts`."
            )
        read = self._task.input["read"]
        wanted = self._pace.readers(min(read["connections"], connections, count))
        return count, readers.divide(session, self._rows, self._description, read, wanted)

    def _stage(
        self,
        plan: ColumnPlan,
        shares: Sequence[Selection],
        count: int | None,
        *,
        snapshot: str | None = None,
        shaped: Callable[[DataFrame], DataFrame] = lambda frame: frame,
    ) -> lake.Batch:
        task = self._task
        fetch_rows = self._pace.fetch_rows(readers.fetch_rows(self._description), len(shares))
        progress = Progress(task, count, len(shares))

        def paced(fetched: DataFrame) -> DataFrame:
            return progress.noted(self._pace.applied_to(fetched, len(shares)))

        reading = Reading(self._database, plan, shares, snapshot=snapshot, fetch_rows=fetch_rows, pace=paced)
        with reading.explained(), readers.none_left_behind(task), progress.told():
            batch = lake.stage(task, task.input["table"], shaped(reading.frame), task.input["part"]["id"])
        self._nullified = reading.nullified()
        return batch
