"""What a dialect may ask of a connection. `connections/session.py` provides it."""

from typing import Any, Protocol

from lakeplan_jobs.dialects.model import JdbcColumn, Row
from lakeplan_jobs.runtime.errors import TaskError, TransientError


class Session(Protocol):
    def rows(self, sql: str) -> list[Row]: ...

    def value(self, sql: str) -> Any: ...

    def describe(self, sql: str) -> list[JdbcColumn]: ...

    def metadata(self, method: str, *arguments: Any) -> Any: ...

    def location(self) -> tuple[str | None, str | None]: ...


def rows_if_allowed(session: Session, sql: str) -> list[Row]:
    """For a part of the catalog that an older server lacks, or that a user may be refused."""
    try:
        return session.rows(sql)
    except TransientError:
        raise
    except TaskError:
        return []
