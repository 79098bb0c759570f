"""Compares by fingerprints, and then reads only the rows whose fingerprints disagree.

Those come with the server's digest of each value, so a driver that misreads a value twice does not make it equal.
"""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.dialects.model import Selection, Snapshot
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.protocol.source import ColumnPlan, Description
from lakeplan_jobs.protocol.verify import Comparison, Difference
from lakeplan_jobs.reading.checked import checked_afterwards, checked_session
from lakeplan_jobs.reading.spark.rows import SparkRows
from lakeplan_jobs.verify.buckets import BUCKETS, Buckets, Sums, buckets_for, unequal_buckets
from lakeplan_jobs.verify.differences import SURPLUS, differences_in, unmatched_rows

_IN_A_SUMMARY = 3
# Beyond this, hashing each key again costs the source more than sending its row.
_MOST_BUCKETS_PICKED = BUCKETS // 4


def compare_values(
    database: JdbcDatabase,
    description: Description,
    selections: Sequence[Selection],
    lake: DataFrame,
    *,
    key: Sequence[str] = (),
    dedupe: bool = False,
    snapshot: Snapshot | None = None,
) -> Comparison:
    """Takes one connection at a time. The session that holds a `snapshot` has checked the description already."""
    plan, source = description["columns"], (database, description, selections)
    lake = lake.select(*(column["name"] for column in plan["columns"]))
    counted = None
    if buckets := buckets_for(database.dialect, plan, key):
        with database.session(snapshot=snapshot) if snapshot else checked_session(*source) as session:
            source_sums = buckets.source_sums(session, selections, distinct=dedupe)
        doubt = _in_doubt(buckets, source_sums, selections, lake)
        # Rows that differ only in misfits are duplicates in the lake alone.
        counted = None if dedupe else sum(count for count, _ in source_sums.values())
    else:
        doubt = _Doubt(selections, lake, lake.count(), None)
    surplus, count, listed = 0, 0, list[Difference]()
    if doubt.source:
        rows = SparkRows(database, description, doubt.source, snapshot=snapshot, proof="marking")
        with contextlib.nullcontext() if snapshot else checked_afterwards(*source):
            surplus, count, listed = _compare_rows(rows, doubt.lake, plan, key, dedupe)
    if count == 0 and counted is not None:  # The server's count stands, even if the driver shows no row for it.
        surplus = counted - doubt.all_lake_rows
        count = abs(surplus)
    source_rows = doubt.all_lake_rows + surplus
    return Comparison(
        ok=count == 0,
        method="fingerprints" if buckets else "rows",
        rowsRead=source_rows if doubt.source_rows is None else doubt.source_rows,
        sourceRows=source_rows,
        lakeRows=doubt.all_lake_rows,
        differingRows=count,
        differences=listed,
        summary=_summary(count, listed),
    )


class _Doubt(NamedTuple):
    """The rows of each side that are yet to be compared."""

    source: Sequence[Selection]
    lake: DataFrame
    all_lake_rows: int
    #: None: all of them.
    source_rows: int | None


def _in_doubt(buckets: Buckets, source_sums: Sums, selections: Sequence[Selection], lake: DataFrame) -> _Doubt:
    lake_sums = buckets.lake_sums(lake)
    lake_rows = sum(count for count, _ in lake_sums.values())
    unequal = unequal_buckets(source_sums, lake_sums)
    if not unequal:
        return _Doubt([], lake, lake_rows, 0)
    if len(unequal) > _MOST_BUCKETS_PICKED:
        return _Doubt(selections, lake, lake_rows, None)
    source_rows = sum(source_sums[number][0] for number in unequal if number in source_sums)
    picked = [rows.where(buckets.in_source(unequal)) for rows in selections]
    return _Doubt(picked, lake.where(buckets.in_lake(unequal)), lake_rows, source_rows)


def _compare_rows(
    rows: SparkRows, lake: DataFrame, plan: ColumnPlan, key: Sequence[str], dedupe: bool
) -> tuple[int, int, list[Difference]]:
    """How many more rows the source has, how many rows differ, and the first of those."""
    unmatched = unmatched_rows(rows.frame, lake, distinct=dedupe).persist()
    try:
        with rows.explained():
            [(surplus,)] = unmatched.agg(F.sum(SURPLUS)).collect()
            return (0, 0, []) if surplus is None else (surplus, *differences_in(unmatched, plan["columns"], key))
    finally:
        unmatched.unpersist()


def _summary(count: int, listed: Sequence[Difference]) -> str:
    if count == 0:
        return "All values are equal."
    examples = "; ".join(_in_words(difference) for difference in listed[:_IN_A_SUMMARY]) or "the server counts them"
    more = "; ..." if count > _IN_A_SUMMARY else "."
    return f"{count:,} {'row differs' if count == 1 else 'rows differ'} between source and lake: {examples}{more}"


def _in_words(difference: Difference) -> str:
    row = ", ".join(f"{name} = {value}" for name, value in difference["key"].items()) or "a row"
    if difference["kind"] == "changed":
        return f"{row} in {', '.join(difference['columns'])}"
    return f"{row} is only in the {'source' if difference['kind'] == 'missing' else 'lake'}"
