"""The `Reader` that works for every database: Spark's JDBC source, with one task for each share."""

import sys
from collections.abc import Sequence

from pyspark.sql import Observation
from pyspark.sql import functions as F

from lakeplan_jobs import lake
from lakeplan_jobs.columns.plan import selected_names
from lakeplan_jobs.connections.failures import FetchTooLarge
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.lake.spark.source import FrameSource
from lakeplan_jobs.protocol.source import Column, ColumnPlan, PlannedColumn
from lakeplan_jobs.reading.reader import Read, Staged
from lakeplan_jobs.reading.spark.progress import Progress
from lakeplan_jobs.reading.spark.rows import SparkRows
from lakeplan_jobs.runtime.parallel import none_left_behind

_TOTAL = "lakeplan_total"
_FEWER_ROWS = 25


class SparkReader:
    def __init__(self, database: JdbcDatabase) -> None:
        self._database = database
        self._most_fetched = sys.maxsize

    def stage(self, read: Read, table: lake.Table, batch_id: str) -> Staged:
        """A driver fetches by rows, and no statistic tells of a stretch of large ones. So it tries with fewer."""
        while True:
            try:
                return self._stage(read, table, batch_id)
            except FetchTooLarge:
                self._most_fetched = max(1, self._most_fetched // _FEWER_ROWS)

    def _stage(self, read: Read, table: lake.Table, batch_id: str) -> Staged:
        task, description, shares = self._database.task, read.description.copy(), read.shares
        if read.self_counted:
            description["columns"], shares = _with_total(self._database.dialect, description["columns"], shares)
        progress = Progress(task, read.expected_rows, len(shares))
        rows = SparkRows(
            self._database,
            description,
            shares,
            snapshot=read.snapshot,
            progress=progress,
            most_fetched=self._most_fetched,
        )
        self._most_fetched = rows.fetch_rows
        seen = Observation() if read.self_counted else None
        # A streamed count stands only in each share's last row. Any other is in every row of the only share.
        total = F.sum if self._database.dialect.streamed_count else F.max
        frame = rows.frame.observe(seen, total(_TOTAL).alias(_TOTAL)).drop(_TOTAL) if seen else rows.frame
        with rows.explained(), none_left_behind(task), progress.told():
            batch = lake.stage(task, table, FrameSource(task, frame), batch_id)
        return Staged(batch, rows.nullified(), int(seen.get[_TOTAL] or 0) if seen else None)


def _with_total(dialect: Dialect, plan: ColumnPlan, shares: Sequence[Selection]) -> tuple[ColumnPlan, list[Selection]]:
    """The same rows, with one more column whose highest value in a share is the number of its rows."""
    count = dialect.streamed_count or f"{dialect.count_rows} OVER ()"
    what = ", ".join([*selected_names(dialect, plan), f"{count} AS {dialect.quote(_TOTAL)}"])
    source = Column(name=_TOTAL, type="int8", kind="integer", lakeType="bigint", nullable=True)
    total = PlannedColumn(source=source, name=_TOTAL, type="bigint", readAs="bigint", mask=None)
    return {**plan, "columns": [*plan["columns"], total]}, [Selection(dialect.select(what, rows)) for rows in shares]
