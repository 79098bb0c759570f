"""What an error of ADBC's says."""

import re

import adbc_driver_manager as adbc

from lakeplan_jobs.connections.failures import Refusal, first_line
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Fault

# libpq has no SQLState for a login that fails, or for a line that breaks. The first that matches counts.
_FAULTS: list[tuple[str, Fault]] = [
    (r"authentication failed|no password supplied|pg_hba|role .* (does not exist|is not permitted)", "login"),
    (r"requires a valid client certificate|no such user", "login"),
    (r"database .* does not exist|no such database", "database"),
    (r"permission denied for database", "privilege"),
    (r"too many (clients|connections)|connection slots|no more connections", "crowded"),
    (r"database system is|terminating connection", "passing"),
    (r"SSL SYSCALL|unexpected eof|closed unexpectedly", "unreachable"),
    (r"SSL error|certificate|does not support SSL", "tls"),
]
_LOST_LINE = r"closed the connection|no connection to the server|could not (receive|send) data|connection .*closed"
_FAILED_TO_CONNECT = "Failed to connect: "


def refusal_in(error: BaseException, dialect: Dialect) -> Refusal | None:
    if not isinstance(error, adbc.Error):
        return None
    text, details = str(error), dict(error.details or ())
    if primary := details.get(b"PG_DIAG_MESSAGE_PRIMARY"):
        state = details.get(b"PG_DIAG_SQLSTATE", b"").decode()
        said = first_line(primary.decode(errors="replace"), state)
        if state:
            return Refusal(said, dialect.fault(state, 0, said))
    if _FAILED_TO_CONNECT in text:
        return _failed_login(text.partition(_FAILED_TO_CONNECT)[2])
    if re.search(f"{_LOST_LINE}|SSL|terminating connection", text):
        return Refusal("the connection was lost", "passing")
    # The rest of the message quotes the statement.
    return Refusal(first_line(text.partition(" query ")[0]), "passing" if error.status_code.name == "IO" else None)


def _failed_login(text: str) -> Refusal:
    """There is a line for each address that was tried, and for each with and without TLS."""
    for pattern, fault in _FAULTS:
        if line := next((line for line in text.splitlines() if re.search(pattern, line)), None):
            return Refusal(first_line(line.rpartition("FATAL: ")[2]), fault)
    return Refusal(first_line(text), "unreachable")
