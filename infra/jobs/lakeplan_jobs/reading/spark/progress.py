"""Tells the terminal how far a part's readers are. Spark's own counts stay at 0 until a local task has ended."""

import contextlib
import threading
from collections.abc import Iterator

from py4j.protocol import Py4JError
from pyspark.sql import DataFrame

from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.reading.spark.pacing import ROW_IN_PARTITION, every
from lakeplan_jobs.runtime.context import TaskContext

_SECONDS_BETWEEN_LOOKS = 1
_ROWS_BETWEEN_NOTES = 100
_NOTES_OF_A_LARGE_PART = 10_000
_ROWS_READ_AT_ONCE = 2000


class Progress:
    """Now and then each reader notes its row number in a property of the JVM, which on this machine is the driver's."""

    def __init__(self, task: TaskContext, total_rows: int | None, readers: int) -> None:
        self._task = task
        self._total_rows = total_rows
        self._readers = readers
        self._prefix = f"lakeplan.rows.{threading.get_ident()}."
        takes_a_while = total_rows is None or total_rows > _ROWS_READ_AT_ONCE or bool(task.rows_per_second)
        self._is_shown = takes_a_while and str(task.spark.sparkContext.master).startswith("local")

    def noted(self, frame: DataFrame) -> DataFrame:
        if not self._is_shown:
            return frame
        key = f"concat('{self._prefix}', spark_partition_id())"
        step = max(_ROWS_BETWEEN_NOTES, (self._total_rows or 0) // _NOTES_OF_A_LARGE_PART)
        # Each mention of the row number counts for itself, and this one is reached once a step.
        note = f"reflect('java.lang.System', 'setProperty', {key}, string({ROW_IN_PARTITION} * {step}))"
        return every(frame, step, note)

    @contextlib.contextmanager
    def told(self) -> Iterator[None]:
        """Around the action on the frame."""
        if not self._is_shown:
            yield
            return
        system, ended = java_class("java.lang.System"), threading.Event()
        keys = [f"{self._prefix}{reader}" for reader in range(self._readers)]
        for key in keys:
            system.setProperty(key, "0")

        def tell() -> None:
            with contextlib.suppress(Py4JError):
                while not ended.wait(_SECONDS_BETWEEN_LOOKS):
                    self._task.progress(sum(int(system.getProperty(key)) for key in keys), self._total_rows)

        threading.Thread(target=tell, daemon=True).start()
        try:
            yield
        finally:
            ended.set()
