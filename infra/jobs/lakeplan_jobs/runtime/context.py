"""What a task is given. A task type is a module with `def run(task: TaskWith[Input]) -> Output`."""

import contextlib
import random
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar

from lakeplan_jobs.protocol.order import Connection, GaveWay, Order
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.errors import Suspended, TaskError
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.runtime.resources import Resources
from lakeplan_jobs.runtime.secrets import Secrets
from lakeplan_jobs.runtime.session import spark_session, started_spark

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

Input = TypeVar("Input", covariant=True)


@dataclass
class TaskContext:
    id: str
    order: Order
    secrets: Secrets
    #: The outputs of the tasks that this one needs, by their ids.
    needed: dict[str, Json]
    #: How many connections it may hold at once, by connection name.
    slots: dict[str, int]
    #: Its share of each connection's rate limit, where there is one.
    rows_per_second: dict[str, float]
    #: Tells the terminal the rows so far and, if known, their total.
    progress: Callable[[int, int | None], None]
    #: The Spark job group of its thread, cancelled when it is suspended.
    job_group: str
    #: Closed at the order's end.
    shared: Resources = field(default_factory=Resources)
    #: Closed at the task's end.
    own: Resources = field(default_factory=Resources)
    #: The order's watches, by connection.
    watches: Resources = field(default_factory=Resources)
    warnings: list[str] = field(default_factory=list)
    #: Tells its sessions from those of other tasks. The watcher, which is no task of the order, has 0.
    mark: int = field(default_factory=lambda: random.SystemRandom().randrange(1, 2**31))
    #: Queries that take the locks which it holds, and read no row.
    lock_probes: list[str] = field(default_factory=list)
    #: Where it works on many tables: the one that it is at.
    at_table: str | None = None
    #: It waits for a busy database, and has read nothing yet.
    is_held_back: bool = False
    #: Why it was suspended.
    gave_way: GaveWay | None = None
    _on_suspend: list[Callable[[], None]] = field(default_factory=list)
    _in_job_group: threading.local = field(default_factory=threading.local)

    @property
    def spark(self) -> "SparkSession":
        """Started on its first use, and shared by all tasks, which run in threads: do not change its settings."""
        spark = spark_session()
        if not hasattr(self._in_job_group, "is_set"):
            spark.sparkContext.setJobGroup(self.job_group, self.id, interruptOnCancel=True)
            self._in_job_group.is_set = True
        return spark

    def connection(self, name: str) -> Connection:
        return self.order["connections"][name]

    def warn(self, message: str) -> None:
        """Adds a line to the run's result."""
        self.warnings.append(message)

    def check_may_publish(self) -> None:
        """Call before changing what readers see: a run that was taken over has lost its order."""
        if not storage.exists(f"{self.order['folder']}/order.json"):
            raise TaskError("Another run has taken over, so this job may not publish.")

    def on_suspend(self, let_go: Callable[[], None]) -> None:
        """Registers a way to break off work on the source, such as cancelling a statement. Another thread calls it."""
        self._on_suspend.append(let_go)

    @property
    def suspended(self) -> bool:
        return self.gave_way is not None

    def check_window(self) -> None:
        if self.suspended:
            raise Suspended

    def suspend(self, why: GaveWay) -> None:
        """Called again and again until the task has stopped. The first reason counts."""
        if self.gave_way is None:
            self.gave_way = why.copy()
            if self.at_table:
                self.gave_way["table"] = self.at_table
            if self.is_held_back:
                self.gave_way["beforeStart"] = True
        for let_go in [self._cancel_spark_jobs, *self._on_suspend]:
            with contextlib.suppress(Exception):  # What it breaks off may have just ended by itself.
                let_go()

    def as_watcher(self) -> "TaskContext":
        """A context in the same order, which is never suspended."""
        group = f"{self.order['id']}-watch"
        return TaskContext("watch", self.order, self.secrets, {}, {}, {}, self.progress, group, self.shared, mark=0)

    def _cancel_spark_jobs(self) -> None:
        if spark := started_spark():
            spark.sparkContext.cancelJobGroup(self.job_group)


@dataclass
class TaskWith(TaskContext, Generic[Input]):
    """A task with its input, as `lakeplan_jobs/protocol` describes that."""

    input: Input = field(kw_only=True)
