"""Compares by fingerprints, and then reads only the rows whose fingerprints disagree.

The rows have the last word: a value that the two sides merely spell differently costs time, but is no difference.
"""

import contextlib
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypedDict

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.columns.plan import ColumnPlan
from lakeplan_jobs.columns.reading import Reading
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.verify.buckets import BUCKETS, Buckets, Sums, buckets_for
from lakeplan_jobs.verify.differences import SURPLUS, Difference, differences_in, unmatched_rows

_IN_A_SUMMARY = 3
# Beyond this, hashing each key again costs the source more than sending its row.
_MOST_BUCKETS_PICKED = BUCKETS // 4


class Comparison(TypedDict):
    ok: bool
    method: Literal["fingerprints", "rows"]
    #: How many rows had to leave the source.
    rowsRead: int
    #: After duplicates are removed, where the plan asks for that.
    sourceRows: int
    lakeRows: int
    differingRows: int
    differences: list[Difference]
    #: One sentence with keys and column names, but no other values.
    summary: str


def compare_values(
    database: Database,
    plan: ColumnPlan,
    selections: Sequence[Selection],
    lake: DataFrame,
    *,
    key: Sequence[str] = (),
    dedupe: bool = False,
    holder: Session | None = None,
    pace: Callable[[DataFrame], DataFrame] = lambda rows: rows,
    fetch_rows: int = 1000,
) -> Comparison:
    """Takes one connection at a time, besides that of `holder`, whose snapshot it reads. `key` has lake names."""
    lake = lake.select(*(column["name"] for column in plan["columns"]))
    if buckets := buckets_for(database.dialect, plan, key):
        with contextlib.nullcontext(holder) if holder else database.session() as session:
            source_sums = buckets.source_sums(session, selections, distinct=dedupe)
        doubt = _in_doubt(buckets, source_sums, selections, lake)
    else:
        doubt = _Doubt(selections, lake, lake.count(), None)
    surplus, count, listed = 0, 0, list[Difference]()
    if doubt.source:
        snapshot = holder.snapshot if holder else None
        reading = Reading(
            database, plan, doubt.source, snapshot=snapshot, fetch_rows=fetch_rows, pace=pace, marking=True
        )
        surplus, count, listed = _compare_rows(reading, doubt.lake, plan, key, dedupe)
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
    unequal = sorted({number for number, _ in source_sums.items() ^ lake_sums.items()})
    if not unequal:
        return _Doubt([], lake, lake_rows, 0)
    if len(unequal) > _MOST_BUCKETS_PICKED:
        return _Doubt(selections, lake, lake_rows, None)
    source_rows = sum(source_sums[number][0] for number in unequal if number in source_sums)
    picked = [rows.where(buckets.in_source(unequal)) for rows in selections]
    return _Doubt(picked, lake.where(buckets.in_lake(unequal)), lake_rows, source_rows)


def _compare_rows(
    reading: Reading, lake: DataFrame, plan: ColumnPlan, key: Sequence[str], dedupe: bool
) -> tuple[int, int, list[Difference]]:
    """How many more rows the source has, how many rows differ, and the first of those."""
    # In one partition, the selections are read one after the other.
    unmatched = unmatched_rows(reading.frame.coalesce(1), lake, distinct=dedupe).persist()
    try:
        with reading.explained():
            [(surplus,)] = unmatched.agg(F.sum(SURPLUS)).collect()
            return (0, 0, []) if surplus is None else (surplus, *differences_in(unmatched, plan["columns"], key))
    finally:
        unmatched.unpersist()


def _summary(count: int, listed: Sequence[Difference]) -> str:
    if count == 0:
        return "All values are equal."
    examples = "; ".join(_in_words(difference) for difference in listed[:_IN_A_SUMMARY])
    more = "; ..." if count > _IN_A_SUMMARY else "."
    return f"{count:,} {'row differs' if count == 1 else 'rows differ'} between source and lake: {examples}{more}"


def _in_words(difference: Difference) -> str:
    row = ", ".join(f"{name} = {value}" for name, value in difference["key"].items()) or "a row"
    if difference["kind"] == "changed":
        return f"{row} in {', '.join(difference['columns'])}"
    return f"{row} is only in the {'source' if difference['kind'] == 'missing' else 'lake'}"
