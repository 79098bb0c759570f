"""One open java.sql.Connection."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from lakeplan_jobs.connections.session import Server, Session
from lakeplan_jobs.dialects.model import JdbcColumn, Row, Snapshot
from lakeplan_jobs.jdbc.results import result_columns, text_rows

#: Bound to a `?`, as text that the database reads as the type it needs.
Parameter = str | int | None

_SECONDS_TO_ANSWER = 30


class JdbcSession(Session):
    def __init__(self, connection: Any, server: Server, *, writable: bool, snapshot: Snapshot | None) -> None:
        super().__init__(server, writable=writable, snapshot=snapshot)
        #: For what only a driver can do. Use it within `transaction`.
        self.connection = connection
        self._plain = connection.createStatement()
        self._running: Any = None

    def rows(self, sql: str, *parameters: Parameter) -> list[Row]:
        sql = self._server.marked("".join(self.dialect.hoisted(sql)))
        with self.transaction(), self._statement(sql, parameters) as statement:
            return text_rows(statement.executeQuery() if parameters else statement.executeQuery(sql))

    def value(self, sql: str, *parameters: Parameter) -> Any:
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def execute(self, sql: str, *parameters: Parameter) -> int:
        """Runs a statement, and answers with the number of rows that it changed."""
        with self.transaction(), self._statement(sql, parameters) as statement:
            statement.execute() if parameters else statement.execute(sql)
            return max(int(statement.getUpdateCount()), 0)

    def describe(self, sql: str) -> list[JdbcColumn]:
        sql = "".join(self.dialect.hoisted(sql))
        with self.transaction(), self._statement(sql, ()) as statement:
            return result_columns(statement.executeQuery(sql))

    def metadata(self, method: str, *arguments: Any) -> Any:
        with self.transaction():
            answer = getattr(self.connection.getMetaData(), method)(*arguments)
            if answer is None or isinstance(answer, str | int):
                return answer
            with contextlib.closing(answer):  # Oracle keeps a cursor for each.
                return text_rows(answer)

    def location(self) -> tuple[str | None, str | None]:
        with self.transaction():
            catalog = self.connection.getCatalog()
            try:
                return catalog, self.connection.getSchema()
            except Exception:  # Drivers older than JDBC 4.1 lack the method.
                return catalog, None

    def is_alive(self) -> bool:
        try:
            return bool(self.connection.isValid(_SECONDS_TO_ANSWER))
        except Exception:  # Old drivers cannot tell.
            return True

    def cancel(self) -> None:
        if (statement := self._running) is not None:
            statement.cancel()

    def _begin(self, opening: list[str]) -> None:
        for sql in opening:
            self._plain.execute(sql)

    def _end(self, *, commit: bool) -> None:
        self.connection.commit() if commit else self.connection.rollback()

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
