"""The task that finds the keys which the lake has and the source has no more. It reads no other column."""

from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.dialects.model import selection_of
from lakeplan_jobs.extract.inputs import earlier_batches, earlier_outputs
from lakeplan_jobs.extract.lost_batches import noticing_lost_batches
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.verify.keys import missing_keys


@noticing_lost_batches
def run(task: TaskContext) -> Json:
    description, table = task.input["description"], task.input["table"]
    database = Database(task, task.input["connection"])
    selections = [selection_of(rows, description["relation"]) for rows in task.input["selections"]]
    staged = [lake.read_batch(task, table, batch) for batch in earlier_batches(task, "load")]
    with missing_keys(database, description, selections, lake.read_table(task, table), staged) as missing:
        if missing is None:
            return {"deletedRows": 0}
        missing.write.parquet(folder_of(task), "overwrite")
    return {"deletedRows": task.spark.read.parquet(folder_of(task)).count()}


def deleted_keys(task: TaskContext) -> DataFrame | None:
    """For a later step of the same table."""
    found = any(output["deletedRows"] for output in earlier_outputs(task, "deletions"))
    return task.spark.read.parquet(folder_of(task)) if found else None


def folder_of(task: TaskContext) -> str:
    return f"{task.order['workspace']}/deleted/{task.input['table']['name']}"
