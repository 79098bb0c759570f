"""Whether the connection's user may read a table."""

from lakeplan_jobs.dialects.model import Selection, Table
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.runtime.errors import TaskError, TransientError


def refusal_to_read(session: Session, table: Table) -> str | None:
    """A constant is selected, as the user may be granted only the columns that no mask drops."""
    try:
        session.rows(session.dialect.select("1", Selection(table).where("1 = 0")))
    except TransientError:
        raise
    except TaskError as error:
        return str(error)
    return None
