"""A database, reached through its JDBC driver in Spark's JVM."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import Any

from py4j.protocol import Py4JError, Py4JJavaError
from pyspark.sql import DataFrame

from lakeplan_jobs.connections.database import DatabaseWith
from lakeplan_jobs.connections.failures import Refusal
from lakeplan_jobs.connections.idle import idle_connections
from lakeplan_jobs.dialects.model import Access, Snapshot
from lakeplan_jobs.jdbc.failures import refusal_in
from lakeplan_jobs.jdbc.java import JDBC_PACKAGE, java_array, java_class, java_schema
from lakeplan_jobs.jdbc.keep_alive import keep_alive
from lakeplan_jobs.jdbc.quiet_logs import with_logging_off
from lakeplan_jobs.jdbc.session import JdbcSession
from lakeplan_jobs.jdbc.tls import tls_files
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

# By URL: whether the server was reached without a pooler, once a session has looked.
_direct: dict[str, bool] = {}
# By URL: what keeps a reader from locking rows, where that depends on the database's settings.
_isolation: dict[str, list[str]] = {}


class JdbcDatabase(DatabaseWith[JdbcSession]):
    def __init__(self, task: TaskContext, name: str) -> None:
        """Starts Spark. Wrap the actions on its frames in `explained`."""
        super().__init__(task, name)
        self._spark = task.spark

    @contextlib.contextmanager
    def _connected(self, writable: bool, snapshot: Snapshot | None) -> Iterator[JdbcSession]:
        connection = self._connect(writable)
        try:
            keep_alive(connection, self.dialect)
            connection.setAutoCommit(False)
            if not writable:
                self.dialect.protect(connection)
            session = JdbcSession(connection, self, writable=writable, snapshot=snapshot)
            if not writable and (url := self._connection["url"]) not in _direct:
                _isolation[url] = self.dialect.isolation(session)
                _direct[url] = self.dialect.is_direct(session, connection)
            yield session
        finally:
            # Some drivers commit as they close. A broken connection fails at both, which would hide why it broke.
            for step in ("rollback", "close"):
                with contextlib.suppress(Exception):
                    getattr(connection, step)()

    def opening(self, *, writable: bool = False, snapshot: Snapshot | None = None) -> list[str]:
        isolation = [] if writable else _isolation.get(self._connection["url"], [])
        return [*isolation, *super().opening(writable=writable, snapshot=snapshot)]

    def frame(
        self,
        queries: Sequence[str],
        fields: dict[str, str],
        *,
        snapshot: Snapshot | None = None,
        fetch_rows: int = 10_000,
        has_masks: bool = False,
        bounded: bool = False,
    ) -> DataFrame:
        """The rows of all queries, each streamed by a reader of its own. Nothing connects before an action runs.

        `fields` has the queries' column names and their types: string, long, integer, double, float, boolean, binary.
        With `bounded`, a fetch that would take too much memory raises `FetchTooLarge`, where the driver can tell.
        """
        options = self.spark_options()
        options["fetchsize"] = str(self.dialect.fetch_size(fetch_rows, options["driver"]))
        options |= self.dialect.fetch_bound if bounded else {}
        # Spark's idea of a comparison is not the database's, whose collation may ignore case.
        options["pushDownPredicate"] = "false"
        if opening := self.opening(snapshot=snapshot):
            options["sessionInitStatement"] = "; ".join(opening)
        if (seconds := self._seconds_left()) and not self.dialect.cancelling_takes_a_connection:
            options["queryTimeout"] = str(seconds)
        readers = [self._reader(query, fields, options) for query in queries]
        return functools.reduce(DataFrame.union, map(with_logging_off, readers) if has_masks else readers)

    def spark_options(self, *, writable: bool = False) -> dict[str, str]:
        """For Spark's own JDBC source and sink: `frame.write.format("jdbc").options(**...)`."""
        url, driver, properties = self._address(writable, direct=_direct.get(self._connection["url"], False))
        return properties | {"url": url, "driver": driver}

    def _refusal(self, error: Exception) -> Refusal | None:
        return refusal_in(error, self.dialect)

    def _reader(self, query: str, fields: dict[str, str], options: dict[str, str]) -> DataFrame:
        preamble, query = self.dialect.hoisted(self.dialect.for_prepared_statement(query))
        table = f"(\n{self.marked(query)}\n) lakeplan_rows"
        options = options | {"dbtable": table} | ({"prepareQuery": preamble} if preamble else {})
        try:
            return self._reader_of_known_schema(fields, options)
        except (Py4JError, TypeError):  # Glue runs a fork of Spark, whose private classes may differ.
            types = ", ".join(f"`{name}` {type_}" for name, type_ in fields.items())
            with self.explained():
                return self._spark.read.format("jdbc").options(**options, customSchema=types).load()

    def _reader_of_known_schema(self, fields: dict[str, str], options: dict[str, str]) -> DataFrame:
        """Spark's public reader opens one more connection first, to ask for the schema."""
        settings = java_class("org.apache.spark.api.python.PythonUtils").toScalaMap(options)
        spark = self._spark._jsparkSession
        relation = java_class(f"{JDBC_PACKAGE}.JDBCRelation")(
            java_schema(fields), _one_partition(), java_class(f"{JDBC_PACKAGE}.JDBCOptions")(settings), spark
        )
        return DataFrame(spark.baseRelationToDataFrame(relation), self._spark)

    def _connect(self, writable: bool) -> Any:
        url, driver, properties = self._address(writable)
        settings = java_class("java.util.Properties")()
        for key, value in properties.items():
            settings.setProperty(key, value)
        connection = _driver(driver, self.name).connect(url, settings)
        if connection is None:
            raise TaskError(f'The driver {driver} does not take the `url` of connection "{self.name}". Correct one.')
        return connection

    def _address(self, writable: bool, *, direct: bool = False) -> tuple[str, str, dict[str, str]]:
        """The URL, the driver's class and its properties."""
        access = Access(
            url=self._connection["url"],
            application=self._application,
            writable=writable,
            own_driver="driver" in self._connection,
            tls=tls_files(self.task, self._connection),
            direct=direct,
        )
        idle_connections(self.task, self.name).close()
        url, properties = self.dialect.address(access)
        driver = self._connection.get("driver", {}).get("class") or self.dialect.driver_class(access)
        return url, driver or _announced_driver(url, self.name), properties | self._login()


@functools.cache
def _one_partition() -> Any:
    return java_array("org.apache.spark.Partition", [java_class(f"{JDBC_PACKAGE}.JDBCPartition")(None, 0)])


@functools.cache
def _driver(class_name: str, connection: str) -> Any:
    registry = java_class(f"{JDBC_PACKAGE}.DriverRegistry")
    try:
        registry.register(class_name)
        return registry.get(class_name)
    except Exception:
        raise TaskError(
            f'The driver class {class_name} of connection "{connection}" cannot be loaded. '
            "Give the connection a `driver` with the `jar` that holds it, and its `class`."
        ) from None


def _announced_driver(url: str, connection: str) -> str:
    try:
        return str(java_class("java.sql.DriverManager").getDriver(url).getClass().getName())
    except Py4JJavaError:
        raise TaskError(
            f'No driver takes the `url` of connection "{connection}". Give it a `driver` with `jar` and `class`.'
        ) from None
