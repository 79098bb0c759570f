"""What CSV cannot hold, or its readers cannot read."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from lakeplan_jobs.lake.model import label
from lakeplan_jobs.lake.spark.types import quoted
from lakeplan_jobs.protocol.lake import Table
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

# The catalog must name an escape character, and ESC is the rarest.
_UNREADABLE = {"line breaks": "[\r\n]", "the character ESC": "\x1b"}


def check_csv(task: TaskContext, table: Table, frame: DataFrame) -> None:
    only, *others = frame.columns
    if not others and not frame.where(F.col(quoted(only)).isNull()).isEmpty():
        raise TaskError(
            f'Column "{only}" is the only one in the files of {label(table)}, so a NULL in it would be a blank line, '
            "which readers of CSV skip. Add another column, or use `format: json` or `parquet`."
        )
    texts = [field.name for field in frame.schema if isinstance(field.dataType, StringType)]
    tests = [F.bool_or(F.col(quoted(name)).rlike(pattern)) for pattern in _UNREADABLE.values() for name in texts]
    found = iter(frame.agg(*tests).collect()[0] if tests else ())
    for what in _UNREADABLE:
        if names := [name for name in texts if next(found)]:
            task.warn(
                f"{label(table)} has {what} in {', '.join(names)}. The CSV is valid, but Athena cannot read {what} "
                "in it: use `format: parquet` or `json` for that."
            )
