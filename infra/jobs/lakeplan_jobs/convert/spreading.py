"""Shares files out among this machine's cores, or among Spark's executors where there are many."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.parallel import in_threads, on_executors
from lakeplan_jobs.runtime.session import has_executors

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Each piece of a write makes a file, so a small day is one piece, however many files it came in.
_LEAST_BYTES_A_PIECE = 4 * 2**20
_BYTES_A_SPARK_TASK = 32 * 2**20
_FILES_A_SPARK_TASK = 1000
_MOST_THREADS = 8


@dataclass(frozen=True)
class Spread:
    pieces: int
    #: The threads that each piece may use.
    threads: int
    on_cluster: bool

    @staticmethod
    def of(files: int, size: int) -> "Spread":
        tasks = min(files, max(-(-size // _BYTES_A_SPARK_TASK), -(-files // _FILES_A_SPARK_TASK)))
        if tasks > 1 and has_executors():
            return Spread(tasks, 1, on_cluster=True)
        cores = min(os.cpu_count() or 1, _MOST_THREADS)
        pieces = max(1, min(files, cores, 1 + size // _LEAST_BYTES_A_PIECE))
        return Spread(pieces, -(-cores // pieces), on_cluster=False)

    def shares(self, items: Sequence[_Item]) -> list[list[_Item]]:
        """Neighbours tend to be of one size, so they go to different pieces."""
        return [list(items[piece :: self.pieces]) for piece in range(self.pieces)]

    def run(self, task: TaskContext, work: Callable[[_Item], _Result], pieces: Sequence[_Item]) -> list[_Result]:
        return on_executors(task, work, pieces) if self.on_cluster else in_threads(work, pieces)


def in_order(work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int) -> Iterator[_Result]:
    """Like `map`, but works on a few items ahead."""
    if threads < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        begun: deque[Future[_Result]] = deque()
        for item in items:
            begun.append(pool.submit(work, item))
            if len(begun) > threads:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
