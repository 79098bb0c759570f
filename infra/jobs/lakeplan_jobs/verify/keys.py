"""Finds the keys that the lake has and the source has no more. It reads no other column."""

import contextlib
import functools
from collections.abc import Iterator, Sequence

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.reading.checked import checked_afterwards, checked_session
from lakeplan_jobs.reading.misread import misread_columns
from lakeplan_jobs.reading.spark.rows import SparkRows, failing
from lakeplan_jobs.verify.buckets import BUCKETS, buckets_for, unequal_buckets

_ALIVE, _PRESENT = "lakeplan alive", "lakeplan present"


@contextlib.contextmanager
def missing_keys(
    database: JdbcDatabase,
    description: Description,
    selections: Sequence[Selection],
    published: DataFrame,
    staged: Sequence[DataFrame],
    marked: DataFrame | None = None,
) -> Iterator[DataFrame | None]:
    """The published keys that are gone, or None if the server's fingerprints show that none is.

    `marked` has the rows that are kept as deleted. Those of their keys that the source has again are in the answer too.
    The frame reads the source: run its action within the context, which then checks that the table has not changed.
    """
    key = description["incremental"]["key"] if description["incremental"] else description["key"]
    plan = description["columns"].copy()
    plan["columns"] = [column for column in plan["columns"] if column["name"] in key]
    names = [column["name"] for column in plan["columns"]]
    published, *staged = (rows.select(*(f"`{name}`" for name in names)) for rows in (published, *staged))
    doubted, misread = selections, []
    if buckets := buckets_for(database.dialect, plan, []):
        # The keys that the lake will have after the increment, if nothing is deleted.
        in_lake = buckets.lake_sums(functools.reduce(DataFrame.unionByName, staged, published).distinct())
        with checked_session(database, description, selections) as session:
            unequal = unequal_buckets(buckets.source_sums(session, selections, distinct=False), in_lake)
            misread = misread_columns(session, {**description, "columns": plan}, selections[0]) if unequal else []
        if not unequal:
            yield None
            return
        if len(unequal) <= BUCKETS // 2:
            doubted = [rows.where(buckets.in_source(unequal)) for rows in selections]
            published = published.where(buckets.in_lake(unequal))
    # The size of the table's rows says nothing of its keys.
    keys: Description = {**description, "columns": plan, "relation": None, "estimate": {"rows": None, "bytes": None}}
    present = SparkRows(database, keys, doubted, proof="failing")
    source = present.frame.toDF(*(f"source {name}" for name in names))

    def joined(keys: DataFrame, others: DataFrame, how: str) -> DataFrame:
        return keys.join(others, [keys[f"`{n}`"].eqNullSafe(others[f"`source {n}`"]) for n in names], how)

    if marked is None:
        missing = joined(published, source, "anti")
    else:  # One join for both, or the source would be read twice.
        buried = marked.select(*(f"`{name}`" for name in names))
        both = published.withColumn(_ALIVE, F.lit(True)).unionByName(buried.withColumn(_ALIVE, F.lit(False)))
        paired = joined(both, source.distinct().withColumn(_PRESENT, F.lit(True)), "left")
        missing = paired.where(f"`{_ALIVE}` = (`{_PRESENT}` IS NULL)").select(*(f"`{name}`" for name in names))
    for name in misread:
        refusal = (
            f'Table {plan["table"]}: an earlier lakeplan has misread a character in the key column "{name}", so its '
            "row would be taken for deleted. Run the plan with --restart."
        )
        missing = missing.where(f"IF(contains(`{name}`, '\ufffd'), {failing(refusal)}, true)")
    with checked_afterwards(database, description, selections), present.explained():
        yield missing
