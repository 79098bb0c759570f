"""A part's readers: which rows each gets, how many it fetches at a time, and that all have ended."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace

from py4j.protocol import Py4JError

from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.dialects.splitting import keyless_pieces
from lakeplan_jobs.extract import ranges
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json

_MOST_FETCHED_ROWS = 10_000
_FETCHED_BYTES = 32 << 20
# Databases compress rows above about this size, so their statistics understate them.
_COMPRESSED_FROM_BYTES = 2000
_COMPRESSION = 20
_SECONDS_FOR_READERS_TO_END = 600


def divide(session: Session, rows: Selection, description: Description, read: Json, count: int) -> list[Selection]:
    """At most `count` selections, which together hold each row once."""
    named = [ranges.chosen_column(description, read["by"], "read.by")] if "by" in read else []
    if count < 2:
        return [rows]
    candidates = named or ranges.key_columns(description)
    if "bounds" in read:
        if not candidates:
            raise TaskError(
                f"Table {description['columns']['table']} has no key for `bounds`. Name a column in `read.by`."
            )
        conditions = ranges.between_bounds(session, rows, candidates[0], read["bounds"], count)
    else:
        conditions = ranges.by_spread(session, _with_estimate(rows, description), candidates, count)
    if not conditions and not named:
        columns = [column["source"] for column in description["columns"]["columns"] if column["mask"] is None]
        conditions = keyless_pieces(session, rows, columns, count, by_position=session.snapshot is not None)
    return [rows.where(condition) for condition in conditions] or [rows]


def fetch_rows(description: Description) -> int:
    """As many rows as are sure to fit in memory."""
    whole = description["relation"] or description["estimate"]  # An increment has no estimate.
    rows, size = whole["rows"], whole["bytes"]
    if not rows or not size:
        return (
            200 if any(column["source"]["kind"] == "binary" for column in description["columns"]["columns"]) else 2000
        )
    row_bytes = size / rows * (_COMPRESSION if size / rows > _COMPRESSED_FROM_BYTES else 1)
    return max(1, min(_MOST_FETCHED_ROWS, int(_FETCHED_BYTES / row_bytes)))


def _with_estimate(rows: Selection, description: Description) -> Selection:
    """An increment is small, so a sample of its whole table would read more than it does."""
    if isinstance(rows.source, str):
        return rows
    table = rows.source.copy()
    table["rows"] = description["estimate"]["rows"]
    return replace(rows, source=table)


@contextlib.contextmanager
def none_left_behind(task: TaskContext) -> Iterator[None]:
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
