"""The columns that lakeplan may have read wrongly when it wrote tables in the first stored format."""

from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.protocol.source import Description


def misread_columns(session: Session, description: Description, rows: Selection | None = None) -> list[str]:
    """Their lake names. For a table that is read by a query, give one of its selections as `rows`."""
    stored = [column for column in description["columns"]["columns"] if column["mask"] != "nullify"]
    rows = rows or (Selection(description["relation"]) if description["relation"] else None)
    suspect = session.dialect.once_misread(session, rows, [column["source"] for column in stored]) if rows else []
    return [column["name"] for column in stored if column["source"] in suspect]
