"""Chooses what computes on a table's files: DuckDB in this process, or Spark where it takes Spark."""

from typing import TYPE_CHECKING

from lakeplan_jobs.lake.commits import load_commit
from lakeplan_jobs.lake.layout import file_format
from lakeplan_jobs.lake.model import staging_folder, totals
from lakeplan_jobs.lake.rows import Engine
from lakeplan_jobs.protocol.lake import Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext

if TYPE_CHECKING:
    from lakeplan_jobs.lake.spark.engine import SparkEngine

#: DuckDB works on copies of the files on S3. More than this is worth a cluster.
MOST_COPIED_BYTES = 256 * 2**20


def engine_for(task: TaskContext, table: Table) -> Engine:
    """The same all through a task, so that its rows can be joined."""
    return task.own.get(("engine", table["location"]), lambda: _Choice(task, table)).engine


def spark_engine(task: TaskContext) -> "SparkEngine":
    from lakeplan_jobs.lake.spark.engine import SparkEngine

    return task.own.get("Spark", lambda: SparkEngine(task))


class _Choice:
    def __init__(self, task: TaskContext, table: Table) -> None:
        from lakeplan_jobs.lake.arrow.engine import DuckEngine

        duck = None if _takes_spark(task, table) else task.own.get("DuckDB", lambda: DuckEngine(task))
        self.engine: Engine = duck or spark_engine(task)

    def close(self) -> None:
        pass


def _takes_spark(task: TaskContext, table: Table) -> bool:
    if any(connection.get("reader") == "jdbc" for connection in task.order["connections"].values()):
        return True
    commit = load_commit(table)
    if any(file_format(layout["format"]) != "parquet" for layout in (table, commit or table)):
        return True
    if not storage.is_s3(table["location"]):
        return False
    staged = sum(storage.list_files(staging_folder(task, table)).values())
    return staged + totals(commit["files"] if commit else [])["bytes"] > MOST_COPIED_BYTES
