"""Task `convert.publish`: puts staged days in the lake, either into the table or in place of all of it."""

from collections.abc import Callable

from lakeplan_jobs import lake
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError, TransientError
from lakeplan_jobs.runtime.protocol import Json

#: By day.
_Batches = dict[str, lake.Batch]


def run(task: TaskContext) -> Json:
    """Answers with the days that are not published, as their staged files were lost or damaged."""
    days: list[Json] = task.input["written"] + [day for output in task.needed.values() for day in output["days"]]
    rejects = {day["day"]: day["rejects"] for day in days if "rejects" in day}
    # Rejects go first: those of a file that is read again are replaced, whereas its rows could be added twice.
    if _publish(task, task.input["rejectsTable"], rejects, {}):
        return {"lost": [day["day"] for day in days]}
    staged = [day for day in days if "batch" in day]
    replacing = {day["day"]: day["batch"] for day in staged if not day["appends"]}
    added = {day["day"]: day["batch"] for day in staged if day["appends"] and day["batch"]["rows"]}
    return {"lost": _publish(task, task.input["table"], replacing, added)}


def _publish(task: TaskContext, table: lake.Table, replacing: _Batches, added: _Batches) -> list[str]:
    is_whole = task.input["whole"] or (replacing and not table["partitionBy"])
    if is_whole or ((replacing or added) and lake.table_schema(task, table) is None):
        purge = task.input["purge"]
        return _lost(replacing | added, lambda batches: lake.replace_table(task, table, batches, purge=purge))
    return _lost(added, lambda batches: lake.add_batches(task, table, batches)) + _lost(
        replacing, lambda batches: lake.replace_partitions(task, table, batches)
    )


def _lost(batches: _Batches, publish: Callable[[list[lake.Batch]], object]) -> list[str]:
    try:
        if batches:
            publish(list(batches.values()))
    except TaskError as error:
        if isinstance(error, TransientError) or all(map(lake.is_staged, batches.values())):
            raise
        return list(batches)
    return []
