"""Follows a task's readers through Spark's own statistics."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

from py4j.protocol import Py4JError

from lakeplan_jobs.runtime.context import TaskContext

_SECONDS_BETWEEN_LOOKS = 1
_SECONDS_FOR_READERS_TO_END = 600


@contextlib.contextmanager
def watched_readers(task: TaskContext, total_rows: int) -> Iterator[None]:
    """Around the action that reads the source. Tells of its progress, and leaves no reader behind if it fails."""
    ended = threading.Event()

    def tell() -> None:
        while not ended.wait(_SECONDS_BETWEEN_LOOKS):
            with contextlib.suppress(Py4JError):
                if stages := _stages(task):
                    task.progress(min(stages[0].inputRecords(), total_rows), total_rows)

    threading.Thread(target=tell, daemon=True).start()
    try:
        yield
    except Exception:
        _await_readers(task)
        raise
    finally:
        ended.set()


def _await_readers(task: TaskContext) -> None:
    """Spark reports a failed job at once, while its other readers still hold their connections.

    At the window's end nothing else will use them, and the end of the job is the quickest way to close them.
    """
    give_up = time.monotonic() + _SECONDS_FOR_READERS_TO_END
    with contextlib.suppress(Py4JError):
        while time.monotonic() < give_up and not task.suspended:
            if not any(stage.numActiveTasks() > 0 for stage in _stages(task)):
                return
            time.sleep(0.05)


def _stages(task: TaskContext) -> list[Any]:
    context = task.spark.sparkContext
    tracker = context.statusTracker()
    jobs = [tracker.getJobInfo(job) for job in sorted(tracker.getJobIdsForGroup(task.job_group))]
    store = context._jsc.sc().statusStore()
    return [store.lastStageAttempt(stage) for job in jobs if job for stage in sorted(job.stageIds)]
