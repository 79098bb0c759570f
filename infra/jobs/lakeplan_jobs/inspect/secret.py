"""The task that reads a secret as a job would, and tells nothing of it."""

from lakeplan_jobs.protocol.inspect import SecretInput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskWith[SecretInput]) -> Json:
    read = task.secrets.fields if task.input["json"] else task.secrets.text
    read(task.input["reference"])
    return {}
