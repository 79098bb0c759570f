"""The columns that lakeplan may have read wrongly when it wrote tables in the first stored format."""

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.protocol.source import Description


def misread_columns(session: Session, description: Description, rows: Selection) -> list[str]:
    """Their lake names. `rows` is any of the table's selections."""
    stored = [column for column in description["columns"]["columns"] if column["mask"] != "nullify"]
    return [column["name"] for column in session.dialect.once_misread(session, rows, stored)]
