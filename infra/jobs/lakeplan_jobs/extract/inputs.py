"""What the tasks of a table are told. `infra/run/extract/state.ts` is the other half, with the meanings."""

from lakeplan_jobs import lake
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def earlier_outputs(task: TaskContext, step: str) -> list[Json]:
    """What the table's steps of one kind, such as `load`, have answered, in this order or in an earlier one."""
    outputs: Json = task.input["earlier"]
    return [output or task.needed[id_] for id_, output in outputs.items() if id_.split(" ")[0] == step]


def earlier_batches(task: TaskContext, step: str) -> list[lake.Batch]:
    return [output["batch"] for output in earlier_outputs(task, step)]
