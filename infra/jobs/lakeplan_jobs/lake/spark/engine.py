"""The `Engine` for any format and any size."""

import uuid
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame

from lakeplan_jobs.lake.model import Partition
from lakeplan_jobs.lake.rows import Engine, Rows
from lakeplan_jobs.lake.spark import files as spark_files
from lakeplan_jobs.lake.spark.source import FrameSource, rewritten
from lakeplan_jobs.lake.spark.types import arrow_schema, quoted, spark_schema, spark_sql_type
from lakeplan_jobs.lake.write.source import Attempt
from lakeplan_jobs.protocol.lake import DataFile, Layout
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import java_causes


class SparkEngine(Engine):
    def __init__(self, task: TaskContext) -> None:
        self._task = task
        self._frames: dict[str, DataFrame] = {}
        self._views: list[str] = []

    def close(self) -> None:
        for view in self._views:
            self._task.spark.catalog.dropTempView(view)

    def rows(self, frame: DataFrame) -> Rows:
        self._views.append(view := f"rows_{uuid.uuid4().hex}")
        frame.createTempView(view)
        self._frames[sql := f"SELECT * FROM {view}"] = frame
        return Rows(self, sql, arrow_schema(frame.schema))

    def frame(self, rows: Rows) -> DataFrame:
        return self._frames[rows.sql] if rows.sql in self._frames else self._task.spark.sql(rows.sql)

    def quoted(self, name: str) -> str:
        return quoted(name)

    def string(self, text: str) -> str:
        return f"string(X'{text.encode().hex()}')"

    def cast(self, sql: str, data_type: pa.DataType) -> str:
        return f"CAST({sql} AS {spark_sql_type(data_type)})"

    def read_files(self, folder: str, layout: Layout, files: Sequence[DataFile], *, with_file: bool = False) -> Rows:
        return self.rows(spark_files.read_files(self._task.spark, folder, layout, files, with_file=with_file))

    def collect(self, sql: str) -> list[tuple[Any, ...]]:
        return list(self._task.spark.sql(sql).collect())

    def write(self, rows: Rows, attempt: Attempt, partition: Partition | None) -> list[DataFile]:
        return FrameSource(self._task, self.frame(rows)).write(attempt, partition)

    def rewritten(
        self, attempt: Attempt, schema: pa.Schema, first: list[DataFile], partition: Partition | None
    ) -> list[DataFile]:
        """The batch's files, from a first copy that another engine has written."""
        return rewritten(self._task, attempt, spark_schema(schema), first, partition)

    def is_own_failure(self, error: Exception) -> bool:
        return bool(java_causes(error))
