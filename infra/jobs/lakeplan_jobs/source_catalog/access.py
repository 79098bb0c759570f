"""Whether the connection's user may read some rows."""

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.runtime.errors import TaskError, TransientError


def refusal_to_read(session: Session, rows: Selection) -> str | None:
    """A constant is selected, as the user may be granted only the columns that no mask drops."""
    try:
        session.rows(session.dialect.select("1", rows.where("1 = 0")))
    except TransientError:
        raise
    except TaskError as error:
        return str(error)
    return None
