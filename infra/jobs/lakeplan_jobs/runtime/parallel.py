"""Runs the pieces of a task at the same time: in threads of this process, or in Spark's tasks on its executors."""

import base64
import contextlib
import functools
import pickle
import re
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError, describe

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")

_FAILURE = "lakeplan failure "
_SECONDS_FOR_SUSPENDED_TASKS = 3
_SECONDS_FOR_TASKS_TO_END = 600


def in_threads(
    work: Callable[[_Piece], _Result],
    pieces: Sequence[_Piece],
    *,
    at_once: int | None = None,
    stop: Callable[[], None] = lambda: None,
) -> list[_Result]:
    """At the first failure it calls `stop`, waits for the pieces that have begun, and raises that failure."""
    if len(pieces) < 2:
        return [work(piece) for piece in pieces]
    with ThreadPoolExecutor(at_once or len(pieces)) as threads:
        futures = [threads.submit(work, piece) for piece in pieces]
        for future in wait(futures, return_when=FIRST_EXCEPTION).done:
            if error := future.exception():
                threads.shutdown(wait=False, cancel_futures=True)
                stop()
                raise error
        return [future.result() for future in futures]


def on_executors(task: TaskContext, work: Callable[[_Piece], _Result], pieces: Sequence[_Piece]) -> list[_Result]:
    """One Spark task for each piece. A TaskError arrives as itself, and is logged there, so it may quote no value."""
    try:
        with none_left_behind(task):
            spread = task.spark.sparkContext.parallelize(pieces, len(pieces))
            return spread.map(functools.partial(_with_portable_failure, work)).collect()
    except Exception as error:
        if carried := re.search(rf"{_FAILURE}([\w+/=]+)", str(error)):
            raise pickle.loads(base64.b64decode(carried[1])) from None
        raise


@contextlib.contextmanager
def none_left_behind(task: TaskContext) -> Iterator[None]:
    """Around a Spark action. Spark reports its failure at once, while its other tasks may still hold connections.

    Those of a suspended task that do not stop soon are ended by the watcher, or else with the job.
    """
    try:
        yield
    except Exception:
        failed_at = time.monotonic()
        with contextlib.suppress(Exception):  # The JVM may be gone.
            while time.monotonic() - failed_at < _patience(task) and _are_running(task):
                time.sleep(0.05)
        raise


def _patience(task: TaskContext) -> float:
    return _SECONDS_FOR_SUSPENDED_TASKS if task.suspended else _SECONDS_FOR_TASKS_TO_END


def _with_portable_failure(work: Callable[[_Piece], _Result], piece: _Piece) -> _Result:
    try:
        return work(piece)
    except Exception as error:
        failure = error if isinstance(error, TaskError) else TaskError(describe(error))
        raise RuntimeError(_FAILURE + base64.b64encode(pickle.dumps(failure)).decode()) from None


def _are_running(task: TaskContext) -> bool:
    tracker = task.spark.sparkContext.statusTracker()
    jobs = map(tracker.getJobInfo, tracker.getJobIdsForGroup(task.job_group))
    stages = (tracker.getStageInfo(stage) for job in jobs if job for stage in job.stageIds)
    return any(stage and stage.numActiveTasks > 0 for stage in stages)
