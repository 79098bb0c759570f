"""One open connection."""

import contextlib
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Protocol

from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import JdbcColumn, Row, Snapshot

_SECONDS_BETWEEN_PINGS = 10


class Server(Protocol):
    """What a session needs of its `Database`."""

    dialect: Dialect

    def explained(self) -> contextlib.AbstractContextManager[None]: ...

    def opening(self, *, writable: bool, snapshot: Snapshot | None) -> list[str]: ...

    def marked(self, sql: str) -> str: ...


class Session(ABC):
    """Each statement is a transaction of its own, except within `transaction`."""

    def __init__(self, server: Server, *, writable: bool, snapshot: Snapshot | None) -> None:
        self.dialect = server.dialect
        self._server = server
        self._snapshot = snapshot
        self._writable = writable
        self._in_transaction = False

    @abstractmethod
    def rows(self, sql: str) -> list[Row]:
        """All rows of a query. Each value is the text that the driver prints, or None."""

    def value(self, sql: str) -> Any:
        """The first value of the first row, as text; None without one."""
        rows = self.rows(sql)
        return rows[0][0] if rows else None

    @abstractmethod
    def describe(self, sql: str) -> list[JdbcColumn]:
        """The columns of a query, which may be run: give it a condition that no row meets."""

    @abstractmethod
    def metadata(self, method: str, *arguments: Any) -> Any:
        """Calls a method of JDBC's DatabaseMetaData. A result set comes as rows."""

    @abstractmethod
    def location(self) -> tuple[str | None, str | None]:
        """The catalog and the schema in which a bare table name is looked up, where the driver tells."""

    @abstractmethod
    def is_alive(self) -> bool: ...

    @abstractmethod
    def cancel(self) -> None:
        """Breaks off the running statement, from another thread."""

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """Commits at its end if the session is writable and nothing was raised. A nested one joins the outer."""
        with self._server.explained():
            if self._in_transaction:
                yield
                return
            self._in_transaction, is_committed = True, False
            try:
                self._begin(self._server.opening(writable=self._writable, snapshot=self._snapshot))
                yield
                if self._writable:
                    self._end(commit=True)
                    is_committed = True
            finally:
                self._in_transaction = False
                if not is_committed:
                    with contextlib.suppress(Exception):  # A connection that has broken has rolled back too.
                        self._end(commit=False)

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

    @abstractmethod
    def _begin(self, opening: list[str]) -> None: ...

    @abstractmethod
    def _end(self, *, commit: bool) -> None: ...
