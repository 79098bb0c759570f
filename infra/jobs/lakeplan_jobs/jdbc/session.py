"""One open connection."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import JdbcColumn, Row, Snapshot
from lakeplan_jobs.jdbc.results import result_columns, text_rows

#: Bound to a `?`, as text that the database reads as the type it needs.
Parameter = str | int | None

_SECONDS_BETWEEN_PINGS = 10
_SECONDS_TO_ANSWER = 30


class Server(Protocol):
    """What a session needs of its `Database`."""

    dialect: Dialect

    def explained(self) -> contextlib.AbstractContextManager[None]: ...

    def opening(self, *, writable: bool, snapshot: Snapshot | None) -> list[str]: ...


class Session:
    """Each statement is a transaction of its own, except within `transaction`."""

    def __init__(self, connection: Any, server: Server, *, writable: bool, snapshot: Snapshot | None) -> None:
        self.dialect = server.dialect
        self._server = server
        self._snapshot = snapshot
        #: The java.sql.Connection, for what only a driver can do. Use it within `transaction`.
        self.connection = connection
        self._writable = writable
        self._in_transaction = False
        self._plain = connection.createStatement()
        self._running: Any = None

    def rows(self, sql: str, *parameters: Parameter) -> list[Row]:
        """All rows of a query. Each value is the text that the driver prints, or None."""
        sql = "".join(self.dialect.hoisted(sql))
        with self.transaction(), self._statement(sql, parameters) as statement:
            return text_rows(statement.executeQuery() if parameters else statement.executeQuery(sql))

    def value(self, sql: str, *parameters: Parameter) -> Any:
        """The first value of the first row, as text; None without one."""
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def execute(self, sql: str, *parameters: Parameter) -> int:
        """Runs a statement, and answers with the number of rows that it changed."""
        with self.transaction(), self._statement(sql, parameters) as statement:
            statement.execute() if parameters else statement.execute(sql)
            return max(int(statement.getUpdateCount()), 0)

    def describe(self, sql: str) -> list[JdbcColumn]:
        """The columns of a query, which is run: give it a condition that no row meets."""
        sql = "".join(self.dialect.hoisted(sql))
        with self.transaction(), self._statement(sql, ()) as statement:
            return result_columns(statement.executeQuery(sql))

    def metadata(self, method: str, *arguments: Any) -> Any:
        """Calls a method of JDBC's DatabaseMetaData. A result set comes as rows."""
        with self.transaction():
            answer = getattr(self.connection.getMetaData(), method)(*arguments)
            if answer is None or isinstance(answer, str | int):
                return answer
            with contextlib.closing(answer):  # Oracle keeps a cursor for each.
                return text_rows(answer)

    def location(self) -> tuple[str | None, str | None]:
        """The catalog and the schema in which a bare table name is looked up, where the driver tells."""
        with self.transaction():
            catalog = self.connection.getCatalog()
            try:
                return catalog, self.connection.getSchema()
            except Exception:  # Drivers older than JDBC 4.1 lack the method.
                return catalog, None

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """Commits at its end if the session is writable and nothing was raised. A nested one joins the outer."""
        with self._server.explained():
            if self._in_transaction:
                yield
                return
            try:
                self._begin()
                yield
            except BaseException:
                self._roll_back()
                raise
            else:
                self.connection.commit() if self._writable else self._roll_back()
            finally:
                self._in_transaction = False

    def is_alive(self) -> bool:
        try:
            return bool(self.connection.isValid(_SECONDS_TO_ANSWER))
        except Exception:  # Old drivers cannot tell.
            return True

    @contextlib.contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Around a time in which nothing uses it. A proxy or a firewall may forget a connection that says nothing."""
        ended = threading.Event()

        def ping() -> None:
            while not ended.wait(_SECONDS_BETWEEN_PINGS) and self.is_alive():
                pass

        pinging = threading.Thread(target=ping, daemon=True)
        pinging.start()
        try:
            yield
        finally:
            ended.set()
            pinging.join()

    def cancel(self) -> None:
        """Breaks off the running statement, from another thread."""
        if (statement := self._running) is not None:
            statement.cancel()

    def _roll_back(self) -> None:
        """A connection that has broken has rolled back too."""
        with contextlib.suppress(Exception):
            self.connection.rollback()

    def _begin(self) -> None:
        self._in_transaction = True
        for sql in self._server.opening(writable=self._writable, snapshot=self._snapshot):
            self._plain.execute(sql)

    @contextlib.contextmanager
    def _statement(self, sql: str, parameters: Sequence[Parameter]) -> Iterator[Any]:
        statement = self.connection.prepareStatement(sql) if parameters else self._plain
        for position, parameter in enumerate(parameters, 1):
            statement.setString(position, None if parameter is None else str(parameter))
        self._running = statement
        try:
            yield statement
        finally:
            self._running = None
            if parameters:
                statement.close()
