"""A cursor's column, and the order of its values as the source prints them."""

from lakeplan_jobs.protocol.source import Column, Cursor, Description

NUMBERS = ("integer", "decimal")
TIMES = ("date", "timestamp", "instant")


def cursor_column(description: Description, cursor: Cursor) -> Column:
    return next(one["source"] for one in description["columns"]["columns"] if one["name"] == cursor["cursor"])


def is_lower(column: Column, value: str, other: str) -> bool:
    """Only the database knows how its texts sort."""
    if column["kind"] in NUMBERS:
        return float(value) < float(other)
    return column["kind"] in TIMES and value < other
