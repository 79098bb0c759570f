"""A session on a `Link`."""

import re
from typing import Any

import pyarrow as pa

from lakeplan_jobs.adbc.link import Link
from lakeplan_jobs.connections.session import Server, Session
from lakeplan_jobs.dialects.model import JdbcColumn, Row, Snapshot
from lakeplan_jobs.dialects.postgresql.system_catalog import declared_digits
from lakeplan_jobs.runtime.errors import TaskError

_METADATA = {
    "getDatabaseProductName": "'PostgreSQL'::text",
    "getDatabaseProductVersion": "current_setting('server_version')",
    "getUserName": "session_user",
}


class AdbcSession(Session):
    """It only reads."""

    def __init__(self, link: Link, server: Server, snapshot: Snapshot | None) -> None:
        super().__init__(server, writable=False, snapshot=snapshot)
        #: None once the session has ended, as its link may then serve another.
        self._link: Link | None = link
        self._is_lost = False

    @property
    def link(self) -> Link:
        if self._link is None:
            raise TaskError("The session has ended.")
        return self._link

    def let_go(self) -> None:
        self._link = None

    def rows(self, sql: str) -> list[Row]:
        with self.transaction():
            result = self.link.query(sql)
        return list(zip(*map(_texts, result.schema, result.columns), strict=True))

    def describe(self, sql: str) -> list[JdbcColumn]:
        with self.transaction():
            fields = self.link.schema(sql)
            self.link.execute(sql)  # The server checks the user's rights only as it runs a query.
            return [self._described(field) for field in fields]

    def metadata(self, method: str, *arguments: Any) -> Any:
        """PostgreSQL's dialect asks the catalog for everything else."""
        return self.value(f"SELECT {_METADATA[method]}")

    def location(self) -> tuple[str | None, str | None]:
        [(catalog, schema)] = self.rows("SELECT current_database(), current_schema()")
        return catalog, schema

    def is_alive(self) -> bool:
        if not self.link.is_usable:
            return not self._is_lost  # Otherwise lakeplan itself has given it up.
        try:
            self.link.execute("SELECT 1")
        except Exception as error:
            return getattr(error, "sqlstate", None) == "25P02"  # The server answers that its transaction has failed.
        return True

    def cancel(self) -> None:
        if link := self._link:
            link.cancel()

    def _begin(self, opening: list[str]) -> None:
        self.link.execute(beginning(opening))

    def _end(self, *, commit: bool) -> None:
        if self.link.is_usable:
            self.link.is_usable, self._is_lost = False, True
            self.link.execute("ROLLBACK")
            self.link.is_usable, self._is_lost = True, False

    def _described(self, field: pa.Field) -> JdbcColumn:
        name = _type_of(field)
        if unknown := re.fullmatch(r"unnamed<oid:(\d+)>", name):
            name = self.value(f"SELECT typname FROM pg_type WHERE oid = {unknown[1]}")
        size = int(field.metadata.get(b"POSTGRESQL:typmod", -1))
        # Like the JDBC driver, it leaves the places of money to be measured.
        return JdbcColumn(field.name, name.lower(), 0, *declared_digits(name, 0 if name == "money" else size))


def beginning(opening: list[str]) -> str:
    """The JDBC driver sets the style of dates as it connects."""
    return "; ".join(["BEGIN READ ONLY", *opening, "SET LOCAL DateStyle = 'ISO'"])


def _type_of(field: pa.Field) -> str:
    return str((field.metadata or {}).get(b"POSTGRESQL:type", b"").decode())


def _texts(field: pa.Field, values: pa.ChunkedArray) -> list[str | None]:
    if pa.types.is_string(field.type):
        return list(values.to_pylist())
    is_unsigned = _type_of(field) == "oid"

    def text(value: Any) -> str | None:
        if isinstance(value, bool):
            return "t" if value else "f"
        if isinstance(value, int):
            return str(value % 2**32 if is_unsigned else value)
        return value.decode(errors="replace") if isinstance(value, bytes) else None if value is None else str(value)

    return [*map(text, values.to_pylist())]
