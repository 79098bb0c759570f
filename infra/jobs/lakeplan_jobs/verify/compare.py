"""Compares by fingerprints, and then reads only the rows whose fingerprints disagree.

The rows have the last word: a value that the two sides merely spell differently costs time, but is no difference.
"""

import contextlib
from collections.abc import Callable, Sequence
from typing import Literal, TypedDict

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.columns.plan import ColumnPlan
from lakeplan_jobs.columns.reading import Reading
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.verify.buckets import BUCKETS, buckets_for
from lakeplan_jobs.verify.differences import SURPLUS, Difference, differences_in, unmatched_rows

_IN_A_SUMMARY = 3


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
    buckets = buckets_for(database.dialect, plan, key)
    if buckets:
        with contextlib.nullcontext(holder) if holder else database.session() as session:
            source_sums = buckets.source_sums(session, selections, distinct=dedupe)
        lake_sums = buckets.lake_sums(lake)
        source_rows, lake_rows = (sum(count for count, _ in sums.values()) for sums in (source_sums, lake_sums))
        unequal = sorted({number for number, _ in source_sums.items() ^ lake_sums.items()})
        narrowed = len(unequal) <= BUCKETS // 4
        rows_read = sum(source_sums.get(number, (0, 0))[0] for number in unequal) if narrowed else source_rows
        if narrowed:
            selections = [rows.where(buckets.in_source(unequal)) for rows in selections if unequal]
            lake = lake.where(buckets.in_lake(unequal))

    surplus, count, listed = 0, 0, list[Difference]()
    if selections:
        snapshot = holder.snapshot if holder else None
        reading = Reading(database, plan, selections, snapshot=snapshot, fetch_rows=fetch_rows, pace=pace)
        surplus, count, listed = _compare_rows(reading, lake, plan, key, dedupe)
    if not buckets:
        lake_rows = lake.count()
        rows_read = lake_rows + surplus
    return Comparison(
        ok=count == 0,
        method="fingerprints" if buckets else "rows",
        rowsRead=rows_read,
        sourceRows=lake_rows + surplus,
        lakeRows=lake_rows,
        differingRows=count,
        differences=listed,
        summary=_summary(count, listed),
    )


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
