"""Keeps readers to `maxRowsPerSecond`. A reader that sleeps fetches nothing, so the source rests too."""

import math
from dataclasses import dataclass

from pyspark.sql import DataFrame

from lakeplan_jobs.jdbc.database import Database

_SECONDS_A_BURST = 0.1
# Each reader has an equal share of the rate, and one that ends early leaves its share unused. So use few.
_ROWS_PER_SECOND_OF_A_READER = 10_000
ROW_IN_PARTITION = f"(monotonically_increasing_id() & {2**33 - 1})"


@dataclass(frozen=True)
class Pace:
    #: For all readers together. None: no limit.
    rows_per_second: float | None

    def readers(self, wanted: int) -> int:
        rate = self.rows_per_second
        return min(wanted, math.ceil(rate / _ROWS_PER_SECOND_OF_A_READER)) if rate else wanted

    def fetch_rows(self, wanted: int, readers: int) -> int:
        return min(wanted, self._burst(readers)) if self.rows_per_second else wanted

    def applied_to(self, frame: DataFrame, readers: int) -> DataFrame:
        """Before each burst of rows a reader sleeps until it is due, with no Python for each row.

        SQL has no variables, so each reader keeps the time of its next burst in a property of its JVM, where it also
        holds for the next table. A reader that was held up, or started late, catches up by one burst at most.
        """
        if not self.rows_per_second:
            return frame
        burst = self._burst(readers)
        millis = math.ceil(1000 * burst * readers / self.rows_per_second)
        key = "concat('lakeplan.due.', spark_partition_id())"
        now = "bigint(reflect('java.lang.System', 'currentTimeMillis'))"
        due = f"bigint(reflect('java.lang.System', 'getProperty', {key}, '0'))"
        following = f"greatest({due} + {millis}, {now})"
        keep = f"reflect('java.lang.System', 'setProperty', {key}, string({following}))"
        sleep = f"reflect('java.lang.Thread', 'sleep', greatest({due} - {millis} - {now}, 0L))"
        return every(frame, burst, f"concat({keep}, {sleep})")

    def _burst(self, readers: int) -> int:
        return max(1, round((self.rows_per_second or 0) / readers * _SECONDS_A_BURST))


def pace_of(database: Database) -> Pace:
    return Pace(database.task.rows_per_second.get(database.name))


def every(frame: DataFrame, rows: int, action: str) -> DataFrame:
    """Evaluates Spark SQL at each reader's first row and after every so many. Its text keeps it from being dropped."""
    return frame.where(f"IF({ROW_IN_PARTITION} % {rows} = 0, length({action}) > 0, true)")
