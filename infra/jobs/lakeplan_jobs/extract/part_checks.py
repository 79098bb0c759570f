"""What a part must pass before it may be published."""

from lakeplan_jobs import lake
from lakeplan_jobs.dialects.model import Selection, Snapshot
from lakeplan_jobs.protocol.extract import LoadInput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError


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


class ValueProof:
    """`verify: values`. It takes Spark and JDBC, whichever reader has moved the rows."""

    def __init__(self, task: TaskWith[LoadInput], rows: Selection) -> None:
        """Starts Spark if need be, so make it before a snapshot is held."""
        self._task, self._rows, self._database = task, rows, None
        if task.input["verify"] == "values" and not task.input.get("selfCounted"):
            from lakeplan_jobs.jdbc.database import JdbcDatabase

            self._database = JdbcDatabase(task, task.input["connection"])

    def mismatch(self, batch: lake.Batch, snapshot: Snapshot | None) -> TaskError | None:
        """None where the values are equal, or the plan asks only for counts."""
        if self._database is None:
            return None
        from lakeplan_jobs.verify.compare import compare_values

        description, staged = self._task.input["description"], lake.spark_engine(self._task).frame(self._staged(batch))
        key = description["key"]
        result = compare_values(self._database, description, [self._rows], staged, key=key, snapshot=snapshot)
        if result["ok"]:
            return None
        counts = {"sourceRows": result["sourceRows"], "stagedRows": batch["rows"]}
        return TaskError(f"{self._task.input['label']} was not published. {result['summary']}", counts)

    def checksum(self, batch: lake.Batch) -> int:
        """The same for the same rows, in any order."""
        return int(self._staged(batch).values("sum(CAST(xxhash64(*) AS decimal(38,0)))")[0][0] or 0)

    def _staged(self, batch: lake.Batch) -> lake.Rows:
        return lake.read_batch(self._task, self._task.input["table"], batch, lake.spark_engine(self._task))
