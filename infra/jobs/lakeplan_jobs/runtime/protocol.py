"""What a job knows of the protocol besides its types, which are generated into `lakeplan_jobs/protocol`."""

from datetime import datetime
from typing import Any

from lakeplan_jobs.protocol.order import Grant

PROTOCOL_VERSION = 2

Json = dict[str, Any]


def deadline_of(grant: Grant) -> float | None:
    """When the grant's window closes, in seconds since the epoch. None without a window."""
    if "deadline" not in grant:
        return None
    return datetime.fromisoformat(grant["deadline"].replace("Z", "+00:00")).timestamp()
