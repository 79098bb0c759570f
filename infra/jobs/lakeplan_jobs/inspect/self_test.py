"""The tasks of `doctor --self-test`. Each tries one thing that lakeplan takes for granted on Glue."""

import ctypes
import os
from collections.abc import Callable

from lakeplan_jobs import lake
from lakeplan_jobs.cdc.streams.kafka_client import client_settings, explained
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.jdbc.tls import share_with_executors
from lakeplan_jobs.lake.spark.source import FrameSource
from lakeplan_jobs.protocol.inspect import ReachOutput, SelfTestInput
from lakeplan_jobs.protocol.order import Connection
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError

_Task = TaskWith[SelfTestInput]

#: `infra/run/inspect/self-test.ts` asks Athena for them.
_ROWS = """SELECT * FROM VALUES
  (1, 'a', 'Ann', 0.10, TIMESTAMP '2026-01-01 09:00:00'),
  (2, 'b/é', 'Zoë', 12345678901234567890.01, TIMESTAMP '2026-02-01 23:30:00'),
  (3, NULL, NULL, NULL, NULL) rows(id, k, note, amount, paid_at)"""
#: For the databases in which a SELECT needs a FROM.
_ONE_ROW = {"oracle": " FROM dual", "db2": " FROM sysibm.sysdummy1", "sap": " FROM dummy"}
_KAFKA_PATIENCE = {"request.timeout.ms": "10000", "default.api.timeout.ms": "15000"}


def run(task: _Task) -> ReachOutput:
    return {"found": _TRIALS[task.input["trial"]](task)}


def _code(task: _Task) -> str:
    # A function is sent by its name, so each worker must import this package.
    task.spark.sparkContext.parallelize(["s3://a", "s3://b"], 2).map(storage.is_s3).collect()
    return "Python on the workers finds lakeplan's code."


def _files(task: _Task) -> str:
    context = task.spark.sparkContext
    path = share_with_executors(context, "txt", b"self-test")
    if context.parallelize([path], 1).map(os.path.isfile).collect() != [True]:
        raise TaskError("A file of the driver is not in the workers' own folder.")
    return "The driver can write to its folder, and the workers get its files, such as certificates."


def _libraries(_task: _Task) -> str:
    import adbc_driver_postgresql
    import duckdb
    import pyarrow

    ctypes.CDLL(adbc_driver_postgresql._driver_path())
    return f"pyarrow {pyarrow.__version__}, DuckDB {duckdb.__version__} and ADBC's driver for PostgreSQL load."


def _reader(task: _Task) -> str:
    connection = task.connection(task.input["connection"])
    if connection["type"] == "kafka":
        return _reach_kafka(task, connection)
    if connection["type"] == "files":
        path = java_class("org.apache.hadoop.fs.Path")(connection["url"])
        path.getFileSystem(task.spark.sparkContext._jsc.hadoopConfiguration()).listStatusIterator(path).hasNext()
        return f"Spark can list {connection['url']}."
    database = JdbcDatabase(task, connection["name"])
    query = f"SELECT 1 AS {database.dialect.quote('c0')}{_ONE_ROW.get(connection['url'].split(':')[1].lower(), '')}"
    with database.explained():
        database.frame([query], {"c0": "long"}).collect()
    return "A worker loads the JDBC driver, logs in and reads a row."


def _reach_kafka(task: _Task, connection: Connection) -> str:
    with explained(connection):
        task.spark.read.format("kafka").options(**{"kafka.bootstrap.servers": "unused", "subscribe": "unused"}).load()
        # The pool of consumers is where another version of commons-pool2 shows.
        pool = java_class("org.apache.spark.sql.kafka010.consumer.InternalKafkaConsumerPool")
        pool(task.spark.sparkContext._jsc.getConf()).close()
        settings = client_settings(connection, task.secrets) | _KAFKA_PATIENCE
        admin = java_class("org.apache.kafka.clients.admin.AdminClient").create(settings)
        try:
            admin.describeCluster().clusterId().get()
        finally:
            admin.close(java_class("java.time.Duration").ofSeconds(1))
    return "Spark loads Kafka's jars, and the brokers take the login."


def _table(task: _Task) -> str:
    table = task.input["table"]
    batch = lake.stage(task, table, FrameSource(task, task.spark.sql(_ROWS)), "self-test")
    lake.replace_table(task, table, [batch], purge=True)
    return f"Spark has written {table['location']} within the role's prefixes, and the catalog has the table."


_TRIALS: dict[str, Callable[[_Task], str]] = {
    "code": _code,
    "files": _files,
    "libraries": _libraries,
    "reader": _reader,
    "table": _table,
}
