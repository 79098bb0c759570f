"""Staged files can be removed between two runs, by hand or by a bucket's lifecycle rule. They are then read again."""

from collections.abc import Callable

from lakeplan_jobs import lake
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json

Run = Callable[[TaskContext], Json]


def noticing_lost_batches(run: Run) -> Run:
    """A failure names the steps of earlier orders whose files are gone.

    It does not look beforehand, because a publication that was cut short has moved them, and can still be finished.
    """

    def noticing(task: TaskContext) -> Json:
        try:
            return run(task)
        except TaskError as error:
            batches = {
                step: output["batch"] for step, output in task.input["earlier"].items() if "batch" in (output or {})
            }
            if lost := [step for step, batch in batches.items() if not lake.is_staged(batch)]:
                error.output = {"lostSteps": lost}
            raise

    return noticing
