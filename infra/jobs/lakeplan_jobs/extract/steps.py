"""What the steps of one table hand on to each other."""

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

from lakeplan_jobs import lake
from lakeplan_jobs.lake.rows import Engine, union_of
from lakeplan_jobs.protocol.extract import StepInput, StepOutput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import Outdated, TaskError

Step = TaskWith[StepInput]
_Step = TypeVar("_Step", bound=Step)


def earlier_outputs(task: Step, step: str) -> list[StepOutput]:
    """What the table's steps of one kind, such as `load`, have answered, in this order or in an earlier one."""
    return [output for id_, output in _all_outputs(task).items() if id_.split(" ")[0] == step]


def earlier_batches(task: Step, step: str) -> list[lake.Batch]:
    return [output["batch"] for output in earlier_outputs(task, step)]


def rows_of(task: Step, batches: Sequence[lake.Batch], engine: Engine | None = None) -> lake.Rows:
    return union_of([lake.read_batch(task, task.input["table"], batch, engine) for batch in batches])


def noticing_lost_batches(run: Callable[[_Step], StepOutput]) -> Callable[[_Step], StepOutput]:
    """Staged files can be removed, by hand or by a bucket's lifecycle rule. A failure names the steps to do again.

    It does not look beforehand, because a publication that was cut short has moved them, and can still be finished.
    """

    def noticing(task: _Step) -> StepOutput:
        try:
            return run(task)
        except Outdated:
            raise
        except TaskError as error:
            current = lake.current_commit(task, task.input["table"])
            batches = {id_: output["batch"] for id_, output in _all_outputs(task).items() if "batch" in output}
            lost = [id_ for id_, one in batches.items() if not (lake.is_published(current, one) or lake.is_staged(one))]
            # Asking again and again for what vanishes within one order would never end.
            if any(task.input["earlier"][id_] is None for id_ in lost):
                raise Outdated(str(error)) from error
            if lost:
                error.output = {"lostSteps": lost}
            elif isinstance(error, lake.LostBatch):  # It is published, but the receipts that say so are lost.
                raise Outdated(str(error)) from error
            raise

    return noticing


def _all_outputs(task: Step) -> dict[str, StepOutput]:
    earlier = task.input["earlier"]
    return {id_: cast(StepOutput, task.needed[id_]) if output is None else output for id_, output in earlier.items()}
