"""A connection of the environment, as one task uses it."""

import contextlib
import functools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from py4j.protocol import Py4JJavaError
from pyspark.sql import DataFrame

from lakeplan_jobs.dialects import dialect_for
from lakeplan_jobs.dialects.model import Access, Snapshot
from lakeplan_jobs.jdbc.failures import database_failure
from lakeplan_jobs.jdbc.java import JDBC_PACKAGE, java_array, java_class, java_schema
from lakeplan_jobs.jdbc.quiet_logs import with_logging_off
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.jdbc.tls import tls_files
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import Outdated, TaskError, TransientError
from lakeplan_jobs.runtime.protocol import deadline_of

# The job notices the window's end first, so that a statement which the server then ends counts as suspended.
_GRACE_SECONDS = 1
# By URL: whether the server was reached without a pooler, once a session has looked.
_direct: dict[str, bool] = {}


class Database:
    """Holds no connection itself. Each open session takes one, and so does each running reader of a frame."""

    def __init__(self, task: TaskContext, name: str) -> None:
        self.task = task
        self.name = name
        self._connection = task.connection(name)
        self.dialect = dialect_for(self._connection["url"])
        self._login_used: dict[str, str] = {}

    @contextlib.contextmanager
    def session(self, *, writable: bool = False, snapshot: Snapshot | None = None) -> Iterator[Session]:
        self.task.check_window()
        with self.explained():
            connection = self._connect(writable)
        try:
            with self.explained():
                connection.setAutoCommit(False)
                if not writable:
                    self.dialect.protect(connection)
                session = Session(connection, self, writable=writable, snapshot=snapshot)
            if not self.dialect.cancelling_takes_a_connection:
                self.task.on_suspend(session.cancel)
            if not writable and (url := self._connection["url"]) not in _direct:
                _direct[url] = self.dialect.is_direct(session, connection)
            try:
                yield session
            except (Outdated, TransientError):
                raise
            except TaskError as error:
                # Readers that need its snapshot fail in ways of their own.
                if not session.is_alive():
                    raise TransientError(f'Connection "{self.name}" was lost during the read. {error}') from error
                raise
        finally:
            # Some drivers commit as they close. A broken connection fails at both, which would hide why it broke.
            for step in ("rollback", "close"):
                with contextlib.suppress(Exception):
                    getattr(connection, step)()

    def frame(
        self,
        queries: Sequence[str],
        fields: dict[str, str],
        *,
        snapshot: Snapshot | None = None,
        fetch_rows: int = 10_000,
        has_masks: bool = False,
    ) -> DataFrame:
        """The rows of all queries, each streamed by a reader of its own. Nothing connects before an action runs.

        `fields` has the queries' column names and their types: string, long, integer, double, float, boolean, binary.
        """
        options = self.spark_options()
        options["fetchsize"] = str(self.dialect.fetch_size(fetch_rows, options["driver"]))
        # Spark's idea of a comparison is not the database's, whose collation may ignore case.
        options["pushDownPredicate"] = "false"
        if opening := self.opening(snapshot=snapshot):
            options["sessionInitStatement"] = "; ".join(opening)
        if (seconds := self._seconds_left()) and not self.dialect.cancelling_takes_a_connection:
            options["queryTimeout"] = str(seconds)
        shared = java_class("org.apache.spark.api.python.PythonUtils").toScalaMap(options)
        schema = java_schema(fields)
        readers = [self._reader(query, schema, options["url"], shared) for query in queries]
        if has_masks:
            readers = [with_logging_off(DataFrame(reader, self.task.spark))._jdf for reader in readers]
        return DataFrame(functools.reduce(lambda left, right: left.union(right), readers), self.task.spark)

    def spark_options(self, *, writable: bool = False) -> dict[str, str]:
        """For Spark's own JDBC source and sink: `frame.write.format("jdbc").options(**...)`."""
        url, driver, properties = self._address(writable, direct=_direct.get(self._connection["url"], False))
        return properties | {"url": url, "driver": driver}

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        """Within it, a failure of the database becomes a TaskError or TransientError. Wrap actions on frames in it."""
        try:
            yield
        except TaskError:
            raise
        except Exception as error:
            failure = database_failure(error, self.name, self.dialect, self._has_new_login)
            if failure is None:
                raise
            raise failure from error

    def _reader(self, query: str, schema: Any, url: str, options: Any) -> Any:
        """`spark.read.jdbc` would open a connection of its own to ask for the schema."""
        preamble, query = self.dialect.hoisted(self.dialect.for_prepared_statement(query))
        if preamble:
            options = options.updated("prepareQuery", preamble)
        table = f"(\n{query}\n) lakeplan_rows"
        settings = java_class(f"{JDBC_PACKAGE}.JDBCOptions")(url, table, options)
        spark = self.task.spark._jsparkSession
        relation = java_class(f"{JDBC_PACKAGE}.JDBCRelation")(schema, _one_partition(), settings, spark)
        return spark.baseRelationToDataFrame(relation)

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
            application=f"lakeplan {self.task.order['plan']}",
            writable=writable,
            own_driver="driver" in self._connection,
            tls=tls_files(self.task, self._connection),
            direct=direct,
        )
        self._login_used = self._login()
        url, properties = self.dialect.address(access)
        driver = self._connection.get("driver", {}).get("class") or self.dialect.driver_class(access)
        return url, driver or _announced_driver(url, self.name), properties | self._login_used

    def _login(self) -> dict[str, str]:
        if "secret" not in self._connection:
            return {}
        secret = self.task.secrets.fields(self._connection["secret"])
        if "username" not in secret:
            raise TaskError(f'The secret of connection "{self.name}" has no "username". Add it, beside "password".')
        return {"user": str(secret["username"]), "password": str(secret.get("password") or "")}

    def _has_new_login(self) -> bool:
        if "secret" in self._connection:
            self.task.secrets.forget(self._connection["secret"])
        return self._login() != self._login_used

    def opening(self, *, writable: bool = False, snapshot: Snapshot | None = None) -> list[str]:
        """The statements that start a transaction now."""
        self.task.check_window()
        return self.dialect.opening(writable=writable, snapshot=snapshot, seconds_left=self._seconds_left())

    def _seconds_left(self) -> int | None:
        grant = self.task.order["grants"].get(self.name)
        if grant is None or (end := deadline_of(grant)) is None:
            return None
        return max(math.ceil(end - time.time()), 0) + _GRACE_SECONDS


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
