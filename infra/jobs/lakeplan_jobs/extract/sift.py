"""The task that takes out of a table's staged rows the duplicates, and those that the lake has already."""

import functools
import uuid

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs import lake
from lakeplan_jobs.extract.inputs import earlier_batches
from lakeplan_jobs.extract.lost_batches import noticing_lost_batches
from lakeplan_jobs.extract.rows import column, distinct, without
from lakeplan_jobs.protocol.source import Cursor
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json

# No lake name has a space.
_KEY = "lakeplan key"


@noticing_lost_batches
def run(task: TaskContext) -> Json:
    table, reading = task.input["table"], task.input["reading"]
    batches = earlier_batches(task, "load")
    staged = functools.reduce(DataFrame.unionByName, [lake.read_batch(task, table, batch) for batch in batches])
    rows = distinct(staged) if task.input["dedupe"] else staged
    read = sum(batch["rows"] for batch in batches)
    if reading == "increment":
        duplicates = read - rows.count() if task.input["dedupe"] else 0
        rows = _new_or_changed(rows, _published(task, staged), task.input["description"]["incremental"])
    elif reading == "parts":
        rows = without(rows, _published(task, staged), rows.columns)
    # Never the id of a published batch, which it would replace: its rows have just been left out.
    batch = lake.stage(task, table, rows, f"sifted-{uuid.uuid4().hex}")
    return {"batch": batch, "duplicates": duplicates if reading == "increment" else read - batch["rows"]}


def _published(task: TaskContext, like: DataFrame) -> DataFrame:
    """With NULL for the columns that are new."""
    published = lake.read_table(task, task.input["table"])
    old = set(published.columns)
    return published.select(
        *(column(f.name) if f.name in old else F.lit(None).cast(f.dataType).alias(f.name) for f in like.schema)
    )


def _new_or_changed(rows: DataFrame, published: DataFrame, incremental: Cursor) -> DataFrame:
    """An increment starts at the saved cursor or before it, so it reads some rows for the second time."""
    cursor = column(incremental["cursor"])
    lowest = rows.agg(F.min(cursor).cast("string")).collect()[0][0]
    known = published.where(
        cursor.isNull() | (cursor >= F.lit(lowest).cast(rows.schema[incremental["cursor"]].dataType))
    )
    if incremental["key"] and incremental["number"] == 1:
        known = _only_of_their_key(known, published, incremental["key"])
    unknown = without(rows, known, rows.columns)
    if incremental["key"] or set(incremental["firstColumns"]) == set(rows.columns):
        return unknown
    # A row that was loaded before a column was added has NULL there, and is still the same row.
    added = [column(name).isNull() for name in rows.columns if name not in incremental["firstColumns"]]
    older = without(known, rows, rows.columns).where(functools.reduce(lambda left, right: left | right, added))
    return without(unknown, older, incremental["firstColumns"])


def _only_of_their_key(known: DataFrame, published: DataFrame, key: list[str]) -> DataFrame:
    """A row that moved between two parts of a full load is in the lake twice. Its latest self must replace both."""
    identity = F.struct(*map(column, key)).alias(_KEY)
    twins = published.select(identity).join(known.select(identity), _KEY, "left_semi").groupBy(_KEY).count()
    return known.select("*", identity).join(twins.where("count > 1"), _KEY, "left_anti").drop(_KEY)
