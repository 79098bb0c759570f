"""The task that reads one part into staging, and proves that the files hold what the source does."""

from collections.abc import Sequence
from dataclasses import replace

from lakeplan_jobs import lake
from lakeplan_jobs.connections.database import Database
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection, Snapshot, selection_of
from lakeplan_jobs.extract.part_checks import ValueProof, check_expected, count_mismatch
from lakeplan_jobs.protocol.extract import LoadInput, StepOutput
from lakeplan_jobs.reading.checked import checked_afterwards, checked_session, shared_snapshot
from lakeplan_jobs.reading.choice import open_reading
from lakeplan_jobs.reading.counting import count_in_snapshot, count_rows, snapshot_without_count
from lakeplan_jobs.reading.pacing import pace_of
from lakeplan_jobs.reading.reader import Read, Reader
from lakeplan_jobs.reading.shares import divide
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.watching.watch import watch_of


def run(task: TaskWith[LoadInput]) -> StepOutput:
    database, reader, choice = open_reading(task, task.input["connection"], task.input["description"]["columns"])
    batch = _Load(task, database, reader).verified_batch()
    return {"batch": batch, "sourceRows": batch["rows"], "stagedRows": batch["rows"], "reader": choice}


class _Load:
    def __init__(self, task: TaskWith[LoadInput], database: Database, reader: Reader) -> None:
        self._task = task
        self._database = database
        self._reader = reader
        self._description = task.input["description"]
        self._label = task.input["label"]
        self._rows = selection_of(task.input["part"], self._description["relation"])
        self._source = (database, self._description, [self._rows])
        self._slots = task.slots[database.name]
        self._proof = ValueProof(task, self._rows)
        self._nullified: dict[str, int] = {}
        #: If as many rows arrive as the survey has counted, the table is spared another scan.
        self._surveyed = None if "expectRows" in task.input["part"] else task.input.get("counted")

    def verified_batch(self) -> lake.Batch:
        if self._task.input.get("selfCounted"):
            about = self._task.input.get("aboutRows")
            self._warn_of_window(about or 0)
            is_shared = about and self._readers(about) > 1
            batch = (is_shared and self._self_counted_in_snapshot(about or 0)) or self._self_counted(about)
            check_expected(self._task, batch["rows"])
        else:
            has_holder = self._description["snapshots"] and self._slots > 1
            batch = (has_holder and self._in_snapshot()) or self._without_snapshot()
        if self._nullified:
            listed = ", ".join(f"{n:,} value{'' if n == 1 else 's'} in {name}" for name, n in self._nullified.items())
            self._task.warn(f"{self._label}: Stored as NULL, as their lake type cannot hold them: {listed}.")
        return batch

    def _in_snapshot(self) -> lake.Batch | None:
        """The count, the readers and the proof all see the source at one instant. None: the server shares none."""
        with checked_session(*self._source) as holder:
            shared = self._surveyed and snapshot_without_count(holder, self._rows)
            count, snapshot_id = (self._surveyed or 0, shared) if shared else count_in_snapshot(holder, self._rows)
            if snapshot_id is None:
                return None
            snapshot = shared_snapshot(holder.dialect, self._description, self._rows, snapshot_id)
            self._check_count(count)
            shares = self._shares(holder, count, snapshot)
            with watch_of(self._task, self._database.name).through(holder):
                batch = self._stage(Read(self._description, shares, count, snapshot))
                if shared and batch["rows"] != count:
                    with self._database.session(snapshot=snapshot) as session:
                        count = count_rows(session, self._rows)
                if batch["rows"] != count:
                    raise count_mismatch(self._task, count, batch["rows"])
                if failure := self._proof.mismatch(batch, snapshot):
                    raise failure
        return batch

    def _without_snapshot(self) -> lake.Batch:
        """Values that differ may have been updated since the read. If so, a second read differs from the first."""
        batch, steady = self._between_counts()
        if not steady or not self._proof.mismatch(batch, None):
            return batch
        first = self._proof.checksum(batch)
        batch, steady = self._between_counts()
        if steady and (failure := self._proof.mismatch(batch, None)):
            if self._proof.checksum(batch) == first:
                raise failure
            self._task.warn(f"{self._label} changed while it was read. Its count is verified, but not its values.")
        return batch

    def _between_counts(self) -> tuple[lake.Batch, bool]:
        """A count that differs may be a source that has changed. Also answers whether the count held steady."""
        with checked_session(*self._source) as session:
            before, self._surveyed = self._surveyed or count_rows(session, self._rows), None
            self._check_count(before)
            shares = self._shares(session, before, None)
        with checked_afterwards(*self._source):
            batch = self._stage(Read(self._description, shares, before))
        if batch["rows"] == before:
            return batch, True
        with checked_session(*self._source) as session:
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

    def _self_counted(self, about: int | None) -> lake.Batch:
        """One reader gets the rows together with their count, so a difference can only be lost rows."""
        with checked_afterwards(*self._source):
            return self._stage(Read(self._description, [self._rows], about, self_counted=True))

    def _self_counted_in_snapshot(self, about: int) -> lake.Batch | None:
        """So do several, at one instant. None: the server shares none."""
        with checked_session(*self._source) as holder:
            snapshot_id = snapshot_without_count(holder, replace(self._rows, conditions=()))
            if snapshot_id is None:
                return None
            snapshot = shared_snapshot(holder.dialect, self._description, self._rows, snapshot_id)
            read = Read(self._description, self._shares(holder, about, snapshot), about, snapshot, self_counted=True)
            with watch_of(self._task, self._database.name).through(holder):
                return self._stage(read)

    def _readers(self, count: int) -> int:
        free = max(1, self._slots - self._description["snapshots"])
        return pace_of(self._database).readers(min(self._task.input["read"]["connections"], free, count))

    def _shares(self, session: Session, count: int, snapshot: Snapshot | None) -> Sequence[Selection]:
        return divide(
            session,
            self._rows,
            self._description,
            self._task.input["read"],
            self._readers(count),
            in_snapshot=snapshot is not None,
            rows_in_key_range=count if self._task.input.get("isKeyRange") else None,
        )

    def _check_count(self, count: int) -> None:
        check_expected(self._task, count)
        self._warn_of_window(count)

    def _warn_of_window(self, count: int) -> None:
        if count > self._task.input.get("windowRows", count):
            self._task.warn(
                f"{self._label} has more rows than a whole window allows, so it cannot end. Use more `parts`."
            )

    def _stage(self, read: Read) -> lake.Batch:
        staged = self._reader.stage(read, self._task.input["table"], self._task.input["part"]["id"])
        if staged.source_rows is not None and staged.source_rows != staged.batch["rows"]:
            raise count_mismatch(self._task, staged.source_rows, staged.batch["rows"])
        self._nullified = staged.nullified
        return staged.batch
