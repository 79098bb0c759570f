"""The source's own count of the rows that are read."""

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection

#: From this size on, it matters how often a table is scanned.
LARGE_TABLE_ROWS = 10_000


def count_rows(session: Session, rows: Selection) -> int:
    return int(session.value(session.dialect.select(session.dialect.count_rows, rows)))


def snapshot_without_count(session: Session, rows: Selection) -> str | None:
    """Within a checked session. None also for a filter or a query, which may call functions: see below."""
    export = session.dialect.export_snapshot
    return session.value(f"SELECT {export}") if export and rows.stored_table and not rows.conditions else None


def count_in_snapshot(session: Session, rows: Selection) -> tuple[int, str | None]:
    """Within a checked session: the count, and the id of the snapshot that it saw, if the server shares one."""
    dialect = session.dialect
    if dialect.export_snapshot is None:
        return count_rows(session, rows), None
    query = dialect.select(f"{dialect.count_rows}, {dialect.export_snapshot}", rows)
    # A function locks its tables only as it runs, which is after the snapshot. The second time they are locked before.
    watched = dialect.locked_tables if rows.stored_table is None or rows.conditions else None
    while True:
        locked = watched and session.value(watched)
        [(count, snapshot)] = session.rows(query)
        if locked == (watched and session.value(watched)):
            return int(count), snapshot
