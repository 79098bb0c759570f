"""The `Reader` that works for every database: Spark's JDBC source, with one task for each share."""

import contextlib
import time
from collections.abc import Iterator

from py4j.protocol import Py4JError
from pyspark.sql import Observation
from pyspark.sql import functions as F

from lakeplan_jobs import lake
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.protocol.source import Column, ColumnPlan, PlannedColumn
from lakeplan_jobs.reading.progress import Progress
from lakeplan_jobs.reading.reader import Read, Staged
from lakeplan_jobs.reading.spark_rows import SparkRows, selected_names
from lakeplan_jobs.runtime.context import TaskContext

_TOTAL = "lakeplan_total"
_SECONDS_FOR_READERS_TO_END = 600


class SparkReader:
    def __init__(self, database: Database) -> None:
        self._database = database

    def stage(self, read: Read, table: lake.Table, batch_id: str) -> Staged:
        task, description, shares = self._database.task, read.description.copy(), read.shares
        if read.self_counted:
            description["columns"], shares = _with_total(self._database.dialect, description["columns"], shares[0])
        progress = Progress(task, read.expected_rows, len(shares))
        rows = SparkRows(self._database, description, shares, snapshot=read.snapshot, progress=progress)
        seen = Observation() if read.self_counted else None
        frame = rows.frame.observe(seen, F.max(_TOTAL).alias(_TOTAL)).drop(_TOTAL) if seen else rows.frame
        with rows.explained(), _none_left_behind(task), progress.told():
            batch = lake.stage(task, table, frame, batch_id)
        return Staged(batch, rows.nullified(), int(seen.get[_TOTAL] or 0) if seen else None)


def _with_total(dialect: Dialect, plan: ColumnPlan, rows: Selection) -> tuple[ColumnPlan, list[Selection]]:
    """The same rows, with one more column whose highest value is their number."""
    count = dialect.streamed_count or f"{dialect.count_rows} OVER ()"
    what = ", ".join([*selected_names(dialect, plan), f"{count} AS {dialect.quote(_TOTAL)}"])
    source = Column(name=_TOTAL, type="int8", kind="integer", lakeType="bigint", nullable=True)
    total = PlannedColumn(source=source, name=_TOTAL, type="bigint", readAs="bigint", mask=None)
    return {**plan, "columns": [*plan["columns"], total]}, [Selection(dialect.select(what, rows))]


@contextlib.contextmanager
def _none_left_behind(task: TaskContext) -> Iterator[None]:
    """Around an action on the source. Spark reports its failure at once, while other readers still hold connections.

    At the window's end nothing else will use them, and the end of the job is the quickest way to close them.
    """
    try:
        yield
    except Exception:
        give_up = time.monotonic() + _SECONDS_FOR_READERS_TO_END
        with contextlib.suppress(Py4JError):
            while not task.suspended and time.monotonic() < give_up and _are_running(task):
                time.sleep(0.05)
        raise


def _are_running(task: TaskContext) -> bool:
    tracker = task.spark.sparkContext.statusTracker()
    jobs = map(tracker.getJobInfo, tracker.getJobIdsForGroup(task.job_group))
    stages = (tracker.getStageInfo(stage) for job in jobs if job for stage in job.stageIds)
    return any(stage and stage.numActiveTasks > 0 for stage in stages)
