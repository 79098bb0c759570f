"""Copies one run's rows to `operational_metadata` and `recon_report` in the connection's default schema."""

import functools

from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.jdbc.java import JDBC_PACKAGE, java_class
from lakeplan_jobs.jdbc.session import JdbcSession, Parameter
from lakeplan_jobs.protocol.metastore import RecordInput, RunTable
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskWith[RecordInput]) -> Json:
    database = JdbcDatabase(task, task.input["connection"])
    url = database.spark_options(writable=True)["url"]
    with database.session(writable=True) as session:
        for table in task.input["tables"]:
            _create_if_missing(session, table, url)
        # A run that was suspended is recorded again when it goes on.
        with session.transaction():
            for table in task.input["tables"]:
                session.execute(f"DELETE FROM {table['name']} WHERE {_run_id(session)} = ?", task.input["run"])
                _insert(session, table, url)
    return {}


def _create_if_missing(session: JdbcSession, table: RunTable, url: str) -> None:
    if _exists(session, table):
        return
    columns = ", ".join(
        f"{session.dialect.quote(name)} {_sql_type(kind, url)}" for name, kind in table["columns"].items()
    )
    try:
        session.execute(f"CREATE TABLE {table['name']} ({columns})")
    except TaskError:
        # Another plan's job may have created it meanwhile.
        if not _exists(session, table):
            raise


def _exists(session: JdbcSession, table: RunTable) -> bool:
    try:
        session.rows(f"SELECT {_run_id(session)} FROM {table['name']} WHERE 1 = 0")
    except TaskError:
        return False
    return True


@functools.cache
def _sql_type(kind: str, url: str) -> str:
    """As Spark would name it in that database. Times are UTC, kept without a zone."""
    spark_type = java_class("org.apache.spark.sql.types.DataType").fromDDL(
        "timestamp_ntz" if kind == "timestamp" else kind
    )
    dialect = java_class("org.apache.spark.sql.jdbc.JdbcDialects").get(url)
    return str(java_class(f"{JDBC_PACKAGE}.JdbcUtils").getJdbcType(spark_type, dialect).databaseTypeDefinition())


def _insert(session: JdbcSession, table: RunTable, url: str) -> None:
    columns = table["columns"]
    names = ", ".join(map(session.dialect.quote, columns))
    for row in table["rows"]:
        marks = [_truth(row[name], url) if kind == "boolean" else "?" for name, kind in columns.items()]
        values = [_parameter(row[name], kind) for name, kind in columns.items() if kind != "boolean"]
        session.execute(f"INSERT INTO {table['name']} ({names}) VALUES ({', '.join(marks)})", *values)


def _truth(value: object, url: str) -> str:
    """A literal, because a database that keeps truth as a bit does not read it from text."""
    return str(value).upper() if _sql_type("boolean", url) == "BOOLEAN" else str(int(bool(value)))


def _parameter(value: str | float | None, kind: str) -> Parameter:
    if not isinstance(value, str):
        return None if value is None else str(value)
    return value.replace("T", " ").removesuffix("Z") if kind == "timestamp" else value.replace("\0", "")


def _run_id(session: JdbcSession) -> str:
    return session.dialect.quote("run_id")
