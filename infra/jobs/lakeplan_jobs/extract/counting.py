"""The source's own count of the rows that are read."""

from dataclasses import dataclass

from pyspark.sql import DataFrame, Observation
from pyspark.sql import functions as F

from lakeplan_jobs.columns.plan import ColumnPlan, PlannedColumn
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.jdbc.session import Session

_TOTAL = "lakeplan_total"


def count_rows(session: Session, rows: Selection) -> int:
    return int(session.value(session.dialect.select(session.dialect.count_rows, rows)))


@dataclass
class SelfCounting:
    """One statement that returns the rows together with their count. No write can come between the two."""

    rows: Selection
    plan: ColumnPlan
    _seen: Observation

    @staticmethod
    def of(dialect: Dialect, rows: Selection, plan: ColumnPlan) -> "SelfCounting":
        read = [dialect.quote(column["source"]["name"]) for column in plan["columns"] if column["mask"] != "nullify"]
        count = dialect.streamed_count or f"{dialect.count_rows} OVER ()"
        total = f"{count} AS {dialect.quote(_TOTAL)}"
        source = Column(name=_TOTAL, type="bigint", kind="integer", lakeType="bigint", nullable=True)
        counted = plan.copy()
        counted["columns"] = [
            *plan["columns"],
            PlannedColumn(source=source, name=_TOTAL, type="bigint", readAs="bigint", mask=None),
        ]
        return SelfCounting(Selection(dialect.select(", ".join([*read, total]), rows)), counted, Observation())

    def without_count(self, frame: DataFrame) -> DataFrame:
        return frame.observe(self._seen, F.max(_TOTAL).alias(_TOTAL)).drop(_TOTAL)

    def count(self) -> int:
        """Once that frame has been written."""
        return int(self._seen.get[_TOTAL] or 0)
