"""The task that holds the lake's keys against the source's, and notes those that must go."""

from lakeplan_jobs import lake
from lakeplan_jobs.dialects.model import Selection, selection_of
from lakeplan_jobs.extract.check import not_unique
from lakeplan_jobs.extract.lake_key import columns_named
from lakeplan_jobs.extract.leaving_keys import save_leaving_keys, saved_keys
from lakeplan_jobs.extract.respelling import respelled_keys
from lakeplan_jobs.extract.steps import earlier_batches, noticing_lost_batches, rows_of
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.lake.stamps import alive, marked
from lakeplan_jobs.protocol.extract import KeysInput, StepOutput
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.reading.checked import checked_afterwards
from lakeplan_jobs.reading.spark.rows import SparkRows
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.verify.keys import missing_keys


@noticing_lost_batches
def run(task: TaskWith[KeysInput]) -> StepOutput:
    description, table = task.input["description"], task.input["table"]
    key, risks = _key_and_risks(description)
    database = JdbcDatabase(task, task.input["connection"])
    selections = [selection_of(rows, description["relation"]) for rows in task.input["selections"]]
    spark = lake.spark_engine(task)
    published, staged = lake.read_table(task, table, engine=spark), rows_of(task, earlier_batches(task, "load"), spark)
    only_keys: Description = {
        **description,
        "columns": {**description["columns"], "columns": columns_named(description["columns"], key)},
    }

    def source_rows(rows: list[Selection], columns: Description = only_keys) -> lake.Rows:
        """In one partition, the selections are read one after the other."""
        reading = SparkRows(database, columns, rows)
        with checked_afterwards(database, description, selections), reading.explained():
            return spark.rows(reading.frame.coalesce(1).localCheckpoint())

    # The increment alone cannot show it: the other row with that key may be an old one.
    shared = source_rows(selections).keys(key, repeated=True).count() if "altered" in risks else 0
    if shared and task.input["dedupe"]:
        shared = source_rows(selections, description).distinct().keys(key, repeated=True).count()
    if shared:
        raise not_unique(table["name"], key, shared)
    if task.input.get("marks"):
        added = description.get("added", [])
        living, buried = alive(published, added), marked(published, added)
        frames = (spark.frame(living), [spark.frame(staged)], spark.frame(buried))
        with missing_keys(database, description, selections, *frames) as turned:
            count = save_leaving_keys(task, None if turned is None else spark.rows(turned))
        revived = saved_keys(task, spark).matching(buried, key).count() if count else 0
        return {"deletedRows": count - revived, "revivedRows": revived}
    if task.input["deletes"]:
        with missing_keys(database, description, selections, spark.frame(published), [spark.frame(staged)]) as missing:
            return {"deletedRows": save_leaving_keys(task, None if missing is None else spark.rows(missing))}
    if "caseless" not in risks:
        return {}
    old, new = published.select(key), staged.select(key)
    respelled = respelled_keys(spark, database.dialect, only_keys, selections, old, new, source_rows)
    return {"respelledRows": save_leaving_keys(task, respelled)}


def _key_and_risks(description: Description) -> tuple[list[str], list[str]]:
    cursor = description["incremental"]
    return (cursor["key"], [*cursor.get("keyRisks", [])]) if cursor else ([], [])
