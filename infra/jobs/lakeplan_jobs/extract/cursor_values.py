"""A cursor's columns, conditions on them, and the order of its values as the source prints them."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Clock
from lakeplan_jobs.protocol.source import Column, Cursor, Description

NUMBERS = ("integer", "decimal")
TIMES = ("date", "timestamp", "instant")


def cursor_names(cursor: Cursor) -> list[str]:
    """In the lake. The first that is not NULL counts."""
    return [cursor["cursor"], *cursor.get("fallbacks", [])] if "cursor" in cursor else []


def cursor_columns(description: Description, cursor: Cursor) -> list[Column]:
    sources = {one["name"]: one["source"] for one in description["columns"]["columns"]}
    return [sources[name] for name in cursor_names(cursor)]


def all_null(dialect: Dialect, columns: Sequence[Column]) -> str:
    return " AND ".join(f"{dialect.quote(column['name'])} IS NULL" for column in columns)


def compared(dialect: Dialect, columns: Sequence[Column], operator: str, value: str) -> str:
    """A condition on the cursor. It tests each column by itself, as no index would serve a COALESCE of them."""
    return _on_first(dialect, columns, lambda column: f"{operator} {dialect.literal(column, value)}")


def one_of(dialect: Dialect, columns: Sequence[Column], values: Sequence[str]) -> str:
    return _on_first(dialect, columns, lambda one: f"IN ({', '.join(dialect.literal(one, value) for value in values)})")


def from_start(dialect: Dialect, columns: Sequence[Column], start: str) -> str:
    """Rows that tie with the saved cursor, or have none, are read each time."""
    return f"{compared(dialect, columns, '>=', start)} OR {all_null(dialect, columns)}"


def present_of(session: Session, column: Column) -> datetime:
    """What the database itself would write into the column now."""
    here = datetime.now(UTC).replace(tzinfo=None)
    clock = session.dialect.clock(session) or Clock(here, here)
    return clock.utc if column["kind"] == "instant" else clock.wall


def spelled_for(column: Column, time: datetime) -> str:
    text = time.isoformat(" ", "seconds")
    return {"date": text[:10], "timestamp": text, "instant": f"{text}+00:00"}[column["kind"]]


def _on_first(dialect: Dialect, columns: Sequence[Column], test: Callable[[Column], str]) -> str:
    return " OR ".join(
        " AND ".join(filter(None, (all_null(dialect, columns[:place]), f"{dialect.quote(one['name'])} {test(one)}")))
        for place, one in enumerate(columns)
    )


def is_lower(column: Column, value: str, other: str) -> bool:
    """Only the database knows how its texts sort. A binary cursor is printed with a fixed number of digits."""
    if column["kind"] in NUMBERS:
        return float(value) < float(other)
    return column["kind"] in (*TIMES, "binary") and value < other
