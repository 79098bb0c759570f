"""The task that holds the lake's keys against the source's, and notes those that must go."""

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.dialects.model import Selection, selection_of
from lakeplan_jobs.extract.check import not_unique
from lakeplan_jobs.extract.lake_key import columns_named
from lakeplan_jobs.extract.respelling import respelled_keys
from lakeplan_jobs.extract.rows import distinct, repeated_keys, selected
from lakeplan_jobs.extract.steps import Step, earlier_batches, earlier_outputs, noticing_lost_batches, rows_of
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.protocol.extract import KeysInput, StepOutput
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.reading.checked import checked_afterwards
from lakeplan_jobs.reading.spark_rows import SparkRows
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import Outdated
from lakeplan_jobs.verify.keys import missing_keys


@noticing_lost_batches
def run(task: TaskWith[KeysInput]) -> StepOutput:
    description, table = task.input["description"], task.input["table"]
    key, risks = _key_and_risks(description)
    database = Database(task, task.input["connection"])
    selections = [selection_of(rows, description["relation"]) for rows in task.input["selections"]]
    published, staged = lake.read_table(task, table), rows_of(task, earlier_batches(task, "load"))
    only_keys: Description = {
        **description,
        "columns": {**description["columns"], "columns": columns_named(description["columns"], key)},
    }

    def source_rows(rows: list[Selection], columns: Description = only_keys) -> DataFrame:
        """In one partition, the selections are read one after the other."""
        reading = SparkRows(database, columns, rows)
        with checked_afterwards(database, description, selections), reading.explained():
            return reading.frame.coalesce(1).localCheckpoint()

    # The increment alone cannot show it: the other row with that key may be an old one.
    shared = repeated_keys(source_rows(selections), key) if "altered" in risks else 0
    if shared and task.input["dedupe"]:
        shared = repeated_keys(distinct(source_rows(selections, description)), key)
    if shared:
        raise not_unique(table["name"], key, shared)
    if task.input["deletes"]:
        with missing_keys(database, description, selections, published, [staged]) as missing:
            return {"deletedRows": _save(task, missing)}
    if "caseless" not in risks:
        return {}
    old, new = selected(published, key), selected(staged, key)
    return {
        "respelledRows": _save(task, respelled_keys(database.dialect, only_keys, selections, old, new, source_rows))
    }


def leaving_keys(task: Step) -> DataFrame | None:
    """For a later step of the same table."""
    count = sum(out.get("deletedRows", 0) + out.get("respelledRows", 0) for out in earlier_outputs(task, "keys"))
    if count == 0:
        return None
    try:
        keys = task.spark.read.parquet(_folder(task))
        if keys.count() == count:
            return keys
    except AnalysisException:
        pass
    raise Outdated(f"Staged files in {_folder(task)} are gone. Run the plan again.")


def _key_and_risks(description: Description) -> tuple[list[str], list[str]]:
    cursor = description["incremental"]
    return (cursor["key"], [*cursor.get("keyRisks", [])]) if cursor else ([], [])


def _save(task: Step, keys: DataFrame | None) -> int:
    if keys is None:
        return 0
    keys.write.parquet(_folder(task), "overwrite")
    return task.spark.read.parquet(_folder(task)).count()


def _folder(task: Step) -> str:
    return f"{lake.staging_folder(task, task.input['table'])}/keys"
