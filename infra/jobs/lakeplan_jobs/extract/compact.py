"""The task that follows a table's publication, and joins its small files."""

from lakeplan_jobs import lake
from lakeplan_jobs.extract.steps import Step
from lakeplan_jobs.protocol.extract import StepOutput


def run(task: Step) -> StepOutput:
    lake.compact(task, task.input["table"])
    lake.discard_staged(task, task.input["table"])
    return {}
