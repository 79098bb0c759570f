"""What a task is given. A task type is a module with `def run(task: TaskWith[Input]) -> Output`."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar

from lakeplan_jobs.protocol.order import Connection, Order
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
    #: The Spark job group of its thread, cancelled when the window closes.
    job_group: str
    #: Closed at the order's end.
    shared: Resources = field(default_factory=Resources)
    #: Closed at the task's end.
    own: Resources = field(default_factory=Resources)
    warnings: list[str] = field(default_factory=list)
    _suspended: threading.Event = field(default_factory=threading.Event)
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
        return self._suspended.is_set()

    def check_window(self) -> None:
        if self.suspended:
            raise Suspended

    def suspend(self) -> None:
        """Called by the scheduler, again and again, from the window's end until the task has stopped."""
        self._suspended.set()
        if spark := started_spark():
            spark.sparkContext.cancelJobGroup(self.job_group)
        for let_go in list(self._on_suspend):
            let_go()


@dataclass
class TaskWith(TaskContext, Generic[Input]):
    """A task with its input, as `lakeplan_jobs/protocol` describes that."""

    input: Input = field(kw_only=True)
