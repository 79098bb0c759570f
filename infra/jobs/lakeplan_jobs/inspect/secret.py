"""The task that reads a secret as a job would, and tells nothing of it."""

from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    read = task.secrets.fields if task.input["json"] else task.secrets.text
    read(task.input["reference"])
    return {}
