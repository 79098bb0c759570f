"""The task that puts verified rows where readers see them. It is safe to repeat."""

from lakeplan_jobs import lake
from lakeplan_jobs.extract import deletions
from lakeplan_jobs.extract.checks import unexpected_rows
from lakeplan_jobs.extract.inputs import earlier_batches, earlier_outputs
from lakeplan_jobs.extract.lost_batches import noticing_lost_batches
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


@noticing_lost_batches
def run(task: TaskContext) -> Json:
    table, how = task.input["table"], task.input["how"]
    batches = earlier_batches(task, "sift") or earlier_batches(task, "load")
    deleted = deletions.deleted_keys(task)
    _check_total(task)
    if how == "replace":
        totals = lake.replace_table(task, table, batches, purge=task.input["purge"])
    elif how == "part" and lake.table_schema(task, table) is None:
        totals = lake.replace_table(task, table, batches)
    elif how == "merge" and (batches[0]["rows"] or deleted is not None):
        key = task.input["description"]["incremental"]["key"]
        totals = lake.merge_batch(task, table, batches[0], key=key, deleted=deleted)
    else:
        totals = lake.add_batches(task, table, batches, remove=task.input.get("removedParts", []))
    if how != "part":
        lake.discard_staged(task, table)
    return {"tableRows": totals["rows"]}


def _check_total(task: TaskContext) -> None:
    if expected := task.input.get("expected"):
        rows = expected["kept"] + sum(load["sourceRows"] for load in earlier_outputs(task, "load"))
        if rows != expected["rows"]:
            raise unexpected_rows(f"Table {task.input['table']['name']}", rows, expected["rows"], {"startOver": True})
