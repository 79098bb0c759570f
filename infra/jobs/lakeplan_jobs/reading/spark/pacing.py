"""Holds Spark's readers to their `Pace`, with no Python for each row."""

import math

from pyspark.sql import DataFrame

from lakeplan_jobs.reading.pacing import Pace

ROW_IN_PARTITION = f"(monotonically_increasing_id() & {2**33 - 1})"


def paced(frame: DataFrame, pace: Pace, readers: int) -> DataFrame:
    """Before each burst of rows a reader sleeps until it is due.

    SQL has no variables, so each reader keeps the time of its next burst in a property of its JVM, where it also
    holds for the next table. A reader that was held up, or started late, catches up by one burst at most.
    """
    if not pace.rows_per_second:
        return frame
    burst = pace.burst(readers)
    millis = math.ceil(1000 * burst * readers / pace.rows_per_second)
    key = "concat('lakeplan.due.', spark_partition_id())"
    now = "bigint(reflect('java.lang.System', 'currentTimeMillis'))"
    due = f"bigint(reflect('java.lang.System', 'getProperty', {key}, '0'))"
    following = f"greatest({due} + {millis}, {now})"
    keep = f"reflect('java.lang.System', 'setProperty', {key}, string({following}))"
    sleep = f"reflect('java.lang.Thread', 'sleep', greatest({due} - {millis} - {now}, 0L))"
    return every(frame, burst, f"concat({keep}, {sleep})")


def every(frame: DataFrame, rows: int, action: str) -> DataFrame:
    """Evaluates Spark SQL at each reader's first row and after every so many. Its text keeps it from being dropped."""
    return frame.where(f"IF({ROW_IN_PARTITION} % {rows} = 0, length({action}) > 0, true)")
