"""The task that finishes or undoes an interrupted change, so that the coordinator can plan from the commit."""

from lakeplan_jobs.lake.tables import current_commit, repair
from lakeplan_jobs.protocol.lake import RecoverInput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskWith[RecoverInput]) -> Json:
    (repair if task.input.get("repair") else current_commit)(task, task.input["table"])
    return {}
