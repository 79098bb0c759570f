"""The task that finds the keys which the lake has and the source has no more. It reads no other column."""

from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.columns.reading import Reading
from lakeplan_jobs.extract.inputs import Shape, earlier_outputs, selection_of
from lakeplan_jobs.extract.pacing import Pace
from lakeplan_jobs.extract.rows import column, without
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    shape: Shape = task.input["shape"]
    key: list[str] = task.input["shape"]["incremental"]["key"]
    plan = shape["columns"].copy()
    plan["columns"] = [planned for planned in plan["columns"] if planned["name"] in key]
    database = Database(task, task.input["connection"])
    pace = Pace(task.rows_per_second.get(database.name))
    selections = [selection_of(rows, shape["relation"]) for rows in task.input["selections"]]
    reading = Reading(database, plan, selections, fetch_rows=pace.fetch_rows(10_000, 1))
    published = lake.read_table(task, task.input["table"]).select(*map(column, key))
    with reading.explained():
        without(published, pace.applied_to(reading.frame.coalesce(1), 1), key).write.parquet(
            folder_of(task), "overwrite"
        )
    return {"deletedRows": task.spark.read.parquet(folder_of(task)).count()}


def deleted_keys(task: TaskContext) -> DataFrame | None:
    """For a later step of the same table."""
    found = any(output["deletedRows"] for output in earlier_outputs(task, "deletions"))
    return task.spark.read.parquet(folder_of(task)) if found else None


def folder_of(task: TaskContext) -> str:
    return f"{task.order['workspace']}/deleted/{task.input['table']['name']}"
