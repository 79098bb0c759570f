"""Chooses the way to a source. Each is imported only when it is taken, as JDBC installs and starts Spark."""

from typing import NamedTuple

from lakeplan_jobs.adbc.address import why_not_adbc
from lakeplan_jobs.connections.database import Database
from lakeplan_jobs.protocol.extract import ReaderChoice
from lakeplan_jobs.protocol.source import ColumnPlan
from lakeplan_jobs.reading.columnar.columns import why_not_columnar
from lakeplan_jobs.reading.reader import Reader
from lakeplan_jobs.runtime.context import TaskContext


class Reading(NamedTuple):
    database: Database
    reader: Reader
    choice: ReaderChoice


def open_source(task: TaskContext, name: str) -> Database:
    """For questions to a source, whichever reader is to move its rows."""
    if why_not_adbc(task.connection(name)):
        from lakeplan_jobs.jdbc.database import JdbcDatabase

        return JdbcDatabase(task, name)
    from lakeplan_jobs.adbc.database import AdbcDatabase

    return AdbcDatabase(task, name)


def open_reading(task: TaskContext, name: str, plan: ColumnPlan) -> Reading:
    if because := why_not_adbc(task.connection(name)) or why_not_columnar(plan):
        from lakeplan_jobs.jdbc.database import JdbcDatabase
        from lakeplan_jobs.reading.spark.reader import SparkReader

        by_jdbc = JdbcDatabase(task, name)
        return Reading(by_jdbc, SparkReader(by_jdbc), ReaderChoice(name="jdbc", because=because))
    from lakeplan_jobs.adbc.database import AdbcDatabase
    from lakeplan_jobs.reading.columnar.reader import ColumnarReader

    by_adbc = AdbcDatabase(task, name)
    choice = ReaderChoice(name="columnar", because="it gives the same values as JDBC for every column")
    return Reading(by_adbc, ColumnarReader(by_adbc), choice)
