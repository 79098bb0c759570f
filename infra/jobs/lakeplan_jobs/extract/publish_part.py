"""The task that shows one verified part of a first load. Until the last is there, the commit says so."""

from lakeplan_jobs import lake
from lakeplan_jobs.extract.steps import earlier_batches, noticing_lost_batches
from lakeplan_jobs.protocol.extract import PublishPartInput, StepOutput
from lakeplan_jobs.protocol.origin import ExtractOrigin
from lakeplan_jobs.runtime.context import TaskWith


@noticing_lost_batches
def run(task: TaskWith[PublishPartInput]) -> StepOutput:
    table, [batch] = task.input["table"], earlier_batches(task, "load")
    current = lake.current_commit(task, table)
    parts = dict.fromkeys(current["batches"], 0) if current else {}
    for file in current["files"] if current else []:
        parts[file["batch"]] += file["rows"]
    origin: ExtractOrigin = {**task.input["origin"], "parts": parts | {batch["id"]: batch["rows"]}, "complete": False}
    publish = lake.add_batches if current else lake.replace_table
    publish(task, table, [batch], origin=origin)
    return {}
