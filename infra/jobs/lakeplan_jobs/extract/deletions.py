"""The task that finds the keys which the lake has and the source has no more. It reads no other column."""

import functools
from collections.abc import Sequence

from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.columns.plan import ColumnPlan
from lakeplan_jobs.columns.reading import Reading
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract.inputs import earlier_batches, earlier_outputs, selection_of
from lakeplan_jobs.extract.lost_batches import noticing_lost_batches
from lakeplan_jobs.extract.pacing import Pace
from lakeplan_jobs.extract.rows import column, distinct, without
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.verify.buckets import BUCKETS, Buckets, buckets_for

_KEYS_PER_FETCH = 10_000


@noticing_lost_batches
def run(task: TaskContext) -> Json:
    description: Description = task.input["description"]
    plan = description["columns"].copy()
    plan["columns"] = [one for one in plan["columns"] if one["name"] in task.input["description"]["incremental"]["key"]]
    database = Database(task, task.input["connection"])
    selections = [selection_of(rows, description["relation"]) for rows in task.input["selections"]]
    published = _keys(lake.read_table(task, task.input["table"]), plan)
    if buckets := buckets_for(database.dialect, plan, []):
        unequal = _unequal_ranges(database, buckets, selections, _with_staged(task, published, plan))
        if not unequal:
            return {"deletedRows": 0}
        if len(unequal) <= BUCKETS // 2:
            selections = [rows.where(buckets.in_source(unequal)) for rows in selections]
            published = published.where(buckets.in_lake(unequal))
    _save_missing(database, plan, selections, published)
    return {"deletedRows": task.spark.read.parquet(folder_of(task)).count()}


def deleted_keys(task: TaskContext) -> DataFrame | None:
    """For a later step of the same table."""
    found = any(output["deletedRows"] for output in earlier_outputs(task, "deletions"))
    return task.spark.read.parquet(folder_of(task)) if found else None


def folder_of(task: TaskContext) -> str:
    return f"{task.order['workspace']}/deleted/{task.input['table']['name']}"


def _keys(rows: DataFrame, plan: ColumnPlan) -> DataFrame:
    return rows.select(*(column(planned["name"]) for planned in plan["columns"]))


def _with_staged(task: TaskContext, published: DataFrame, plan: ColumnPlan) -> DataFrame:
    """The keys that the lake will have after the increment, if nothing is deleted."""
    staged = [_keys(lake.read_batch(task, task.input["table"], batch), plan) for batch in earlier_batches(task, "load")]
    return distinct(functools.reduce(DataFrame.unionByName, staged, published))


def _unequal_ranges(
    database: Database, buckets: Buckets, selections: Sequence[Selection], keys: DataFrame
) -> list[int]:
    """Ranges of the key's hash, which no collation or skew can upset. The database sends one count and sum for each."""
    in_lake = buckets.lake_sums(keys)
    with database.session() as session:
        in_source = buckets.source_sums(session, selections, distinct=False)
    return sorted(number for number, sums in in_lake.items() if in_source.get(number) != sums)


def _save_missing(database: Database, plan: ColumnPlan, selections: Sequence[Selection], published: DataFrame) -> None:
    pace = Pace(database.task.rows_per_second.get(database.name))
    reading = Reading(database, plan, selections, fetch_rows=pace.fetch_rows(_KEYS_PER_FETCH, 1), pace=pace.of(1))
    # In one partition, the selections are read one after the other.
    missing = without(published, reading.frame.coalesce(1), published.columns)
    with reading.explained():
        missing.write.parquet(folder_of(database.task), "overwrite")
