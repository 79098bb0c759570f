"""The keys whose rows are to leave the lake, on their way from the step that finds them to the one that publishes."""

import pyarrow as pa

from lakeplan_jobs import lake
from lakeplan_jobs.extract.steps import Step, earlier_outputs
from lakeplan_jobs.lake.schema import as_stored, type_named
from lakeplan_jobs.protocol.lake import DataFile, Layout
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.errors import Outdated


def save_leaving_keys(task: Step, keys: lake.Rows | None) -> int:
    """They are rows of Spark's engine. Answers with their number."""
    if keys is None:
        return 0
    lake.spark_engine(task).frame(keys.conformed(_schema(task))).write.parquet(_folder(task), "overwrite")
    return saved_keys(task, lake.spark_engine(task)).count()


def leaving_keys(task: Step) -> lake.Rows | None:
    """Under `deletes: mark`, also those of marked rows that are to be alive again."""
    count = sum(
        out.get("deletedRows", 0) + out.get("respelledRows", 0) + out.get("revivedRows", 0)
        for out in earlier_outputs(task, "keys")
    )
    if count == 0:
        return None
    keys = saved_keys(task, lake.engine_for(task, task.input["table"]))
    if keys.count() != count:
        raise Outdated(f"Staged files in {_folder(task)} are gone. Run the plan again.")
    return keys


def saved_keys(task: Step, engine: lake.Engine) -> lake.Rows:
    listed = storage.list_files(_folder(task)).items()
    files = [
        DataFile(path=p, partition=[], rows=0, bytes=size, batch="") for p, size in listed if p.startswith("part-")
    ]
    layout = Layout(format="parquet", schema=as_stored(_schema(task)), partitionBy=[])
    return engine.read_files(_folder(task), layout, files)


def _schema(task: Step) -> pa.Schema:
    description = task.input["description"]
    key = description["incremental"]["key"] if description["incremental"] else []
    columns = description["columns"]["columns"]
    return pa.schema([(column["name"], type_named(column["type"])) for column in columns if column["name"] in key])


def _folder(task: Step) -> str:
    return f"{lake.staging_folder(task, task.input['table'])}/keys"
