"""What CSV cannot hold, or its readers cannot read."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from lakeplan_jobs.lake.model import label
from lakeplan_jobs.lake.spark.types import quoted
from lakeplan_jobs.protocol.lake import Table
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError


def check_csv(task: TaskContext, table: Table, frame: DataFrame) -> None:
    only, *others = frame.columns
    if not others and not frame.where(F.col(quoted(only)).isNull()).isEmpty():
        raise TaskError(
            f'Column "{only}" is the only one in the files of {label(table)}, so a NULL in it would be a blank line, '
            "which readers of CSV skip. Add another column, or use `format: json` or `parquet`."
        )
    if broken := _with_line_breaks(frame):
        task.warn(
            f"{label(table)} has line breaks in {', '.join(broken)}. The CSV is valid, but Athena cannot read line "
            "breaks in it: use `format: parquet` or `json` for that."
        )


def _with_line_breaks(frame: DataFrame) -> list[str]:
    texts = [field.name for field in frame.schema if isinstance(field.dataType, StringType)]
    if not texts:
        return []
    found = frame.agg(*(F.bool_or(F.col(quoted(name)).rlike("[\r\n]")) for name in texts)).collect()[0]
    return [name for name, has_break in zip(texts, found, strict=True) if has_break]
