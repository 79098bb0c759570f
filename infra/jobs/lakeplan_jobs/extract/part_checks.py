"""What a part must pass before it may be published."""

from lakeplan_jobs import lake
from lakeplan_jobs.dialects.model import Selection, Snapshot
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.protocol.extract import LoadInput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.verify.compare import compare_values


def check_expected(task: TaskWith[LoadInput], rows: int) -> None:
    expected = task.input["part"].get("expectRows")
    if expected is not None and rows != expected:
        raise unexpected_rows(task.input["label"], rows, expected, {"sourceRows": rows})


def unexpected_rows(label: str, rows: int, expected: int, output: dict[str, int]) -> TaskError:
    return TaskError(
        f"{label} has {rows} rows in the source, but `expectRows` is {expected}. It was not published. "
        "Correct `expectRows` or the filter.",
        output,
    )


def count_mismatch(task: TaskWith[LoadInput], counted: int, staged: int) -> TaskError:
    return TaskError(
        f"{task.input['label']}: the source counts {counted} rows, but {staged} arrived. It was not published. "
        "Check that its `where` or `query` selects the same rows each time.",
        {"sourceRows": counted, "stagedRows": staged},
    )


def value_mismatch(
    task: TaskWith[LoadInput], database: Database, rows: Selection, batch: lake.Batch, snapshot: Snapshot | None
) -> TaskError | None:
    """None where the values are equal, or the plan asks only for counts."""
    if task.input["verify"] != "values":
        return None
    description, staged = task.input["description"], lake.read_batch(task, task.input["table"], batch)
    result = compare_values(database, description, [rows], staged, key=description["key"], snapshot=snapshot)
    if result["ok"]:
        return None
    counts = {"sourceRows": result["sourceRows"], "stagedRows": batch["rows"]}
    return TaskError(f"{task.input['label']} was not published. {result['summary']}", counts)
