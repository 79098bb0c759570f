"""Sorts rows into buckets by their key, and sums their fingerprints: in the database, and in the lake.

A fingerprint covers the key and all values of a row, so values that change places between rows change the sums.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.columns.fingerprints import lake_print, source_spelling
from lakeplan_jobs.columns.plan import ColumnPlan, PlannedColumn
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.fingerprints import Fingerprints
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection

BUCKETS = 4096

#: For each bucket that has rows: their number, and the sum of their fingerprints.
Sums = dict[int, tuple[int, int]]


@dataclass(frozen=True)
class Buckets:
    dialect: Dialect
    prints: Fingerprints
    columns: Sequence[PlannedColumn]
    #: Without a key, all columns.
    key: Sequence[PlannedColumn]
    #: The database's SQL for each column, by lake name.
    spellings: dict[str, str]

    def source_sums(self, session: Session, selections: Sequence[Selection], *, distinct: bool) -> Sums:
        what = f"{self._source_print(self.columns)} AS h"
        if has_key := self.key != self.columns:
            what += f", {self._source_print(self.key)} AS k"
        rows = self.prints.once(" UNION ALL ".join(self.dialect.select(what, rows) for rows in selections))
        if distinct:
            rows = f"SELECT DISTINCT * FROM ({rows}) lakeplan_all"
        bucket = self.prints.remainder("k" if has_key else "h", BUCKETS)
        query = f"SELECT {bucket}, {self.dialect.count_rows}, SUM(h) FROM ({rows}) lakeplan_prints GROUP BY {bucket}"
        return {int(number): (int(count), int(total)) for number, count, total in session.rows(query)}

    def lake_sums(self, lake: DataFrame) -> Sums:
        prints = lake.select(self._lake_bucket().alias("bucket"), lake_print(self.columns).alias("print"))
        sums = prints.groupBy("bucket").agg(F.count("*"), F.sum(F.col("print").cast("decimal(38,0)")))
        return {number: (count, int(total)) for number, count, total in sums.collect()}

    def in_source(self, numbers: Collection[int]) -> str:
        return f"{self.prints.remainder(self._source_print(self.key), BUCKETS)} IN ({', '.join(map(str, numbers))})"

    def in_lake(self, numbers: Collection[int]) -> Column:
        return self._lake_bucket().isin(list(numbers))

    def _source_print(self, columns: Sequence[PlannedColumn]) -> str:
        return self.prints.number(self.prints.joined([self.spellings[column["name"]] for column in columns]))

    def _lake_bucket(self) -> Column:
        return lake_print(self.key) % BUCKETS


def buckets_for(dialect: Dialect, plan: ColumnPlan, key: Sequence[str]) -> Buckets | None:
    """None where the database cannot spell every column as the lake holds it."""
    prints = dialect.fingerprints
    if prints is None:
        return None
    columns = plan["columns"]
    spellings = {column["name"]: text for column in columns if (text := source_spelling(dialect, plan, column))}
    # The key of a hash never goes to the database.
    if len(spellings) < len(columns) or any(column["mask"] in ("hash", "last4") for column in columns):
        return None
    return Buckets(
        dialect, prints, columns, [column for column in columns if column["name"] in key] or columns, spellings
    )


def unequal_buckets(source: Sums, lake: Sums) -> list[int]:
    return sorted({number for number, _ in source.items() ^ lake.items()})
