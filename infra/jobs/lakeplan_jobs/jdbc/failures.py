"""Turns what a driver throws into an error that says whether trying again can help, and what to do."""

import re
from collections.abc import Callable
from typing import Any

from py4j.protocol import Py4JError

from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.runtime.errors import TaskError, TransientError, java_causes

_PASSING_EXCEPTIONS = ("java.sql.SQLTransientException", "java.sql.SQLRecoverableException")
_TLS_EXCEPTIONS = ("javax.net.ssl.SSLHandshakeException", "java.security.GeneralSecurityException")
_LINE_EXCEPTIONS = ("java.io.EOFException", "java.net.SocketException")
_WORTH_RETRYING = ("passing", "unreachable", "crowded", "slow")
_ADVICE = {
    "login": "Check the username and password in the connection's secret, and its `tls`.",
    "clear_login": "MySQL wants this login encrypted. Give the connection `tls`, such as `tls: { mode: require }`.",
    "database": "Check the database's name in the connection's `url`.",
    "privilege": "Grant the connection's user the right to it, or leave the table out with `except`.",
    "write": "lakeplan only reads a source: take whatever writes out of the `query` or `where`.",
    "sql": "Check the names and the SQL in the plan.",
    "unreachable": "Check the connection's `url`, and that the server is up and reachable from here.",
    "crowded": "The server has no connection to spare: lower `maxConnections`, or raise the server's limit.",
    "tls": "Check the connection's `tls`: its mode, and the certificates in its secret.",
    "slow": "If the server limits how long a statement may run, cut the table into smaller `parts`.",
}


def database_failure(
    error: BaseException, connection: str, dialect: Dialect, has_new_login: Callable[[], bool]
) -> TaskError | None:
    """None where the database is not the cause. `has_new_login` is asked when a login was refused."""
    try:
        causes: list[Any] = java_causes(error)
        refusals = [cause for cause in causes if _is_a(cause, "java.sql.SQLException")]
        if not refusals:
            return None
        # A failed batch quotes its statement with the values; the exception behind it has the reason alone.
        refusal = next((cause for cause in refusals if not _is_a(cause, "java.sql.BatchUpdateException")), refusals[0])
        said = _first_line(refusal)
        if (refusal.getSQLState() or "").startswith("22"):  # A data exception quotes a value, which a mask may hide.
            said = re.sub(r"""["'].*["']|["'].*""", "(a value)", said)
        fault = dialect.fault(refusal.getSQLState() or "", refusal.getErrorCode(), said)
        if any(_is_a(cause, *_TLS_EXCEPTIONS) for cause in causes) and not _is_a(causes[-1], *_LINE_EXCEPTIONS):
            fault = "tls"
        elif fault is None and (_is_a(refusal, *_PASSING_EXCEPTIONS) or _is_a(causes[-1], *_LINE_EXCEPTIONS)):
            fault = "passing"
        if fault in ("tls", "unreachable") and (root := _first_line(causes[-1])) not in said:
            said = f"{said} ({root})"
    except Py4JError:  # The JVM itself is gone.
        return None
    message = f'Connection "{connection}": {said}. {_ADVICE.get(fault or "", "")}'.strip()
    is_passing = fault in _WORTH_RETRYING or (fault == "login" and has_new_login())
    return TransientError(message) if is_passing else TaskError(message)


def _is_a(exception: Any, *class_names: str) -> bool:
    return any(java_class(name)._java_lang_class.isInstance(exception) for name in class_names)


def _first_line(exception: Any) -> str:
    """Further lines hold positions in SQL that the user never wrote, and details that can quote a row."""
    text: str = exception.getMessage() or exception.toString()
    return text.strip().split("\n")[0].removeprefix("ERROR: ").removeprefix("FATAL: ").rstrip(". ")[:500]
