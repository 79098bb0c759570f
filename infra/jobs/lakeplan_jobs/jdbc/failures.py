"""What a JDBC driver's exception says."""

from typing import Any

from py4j.protocol import Py4JError

from lakeplan_jobs.connections.failures import Refusal, first_line
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.runtime.errors import java_causes

_PASSING_EXCEPTIONS = ("java.sql.SQLTransientException", "java.sql.SQLRecoverableException")
_TLS_EXCEPTIONS = ("javax.net.ssl.SSLHandshakeException", "java.security.GeneralSecurityException")
_LINE_EXCEPTIONS = ("java.io.EOFException", "java.net.SocketException")


def refusal_in(error: BaseException, dialect: Dialect) -> Refusal | None:
    try:
        causes: list[Any] = java_causes(error)
        refusals = [cause for cause in causes if _is_a(cause, "java.sql.SQLException")]
        if not refusals:
            return None
        # A failed batch quotes its statement with the values; the exception behind it has the reason alone.
        refusal = next((cause for cause in refusals if not _is_a(cause, "java.sql.BatchUpdateException")), refusals[0])
        state = refusal.getSQLState() or ""
        said = first_line(_message(refusal), state)
        fault = dialect.fault(state, refusal.getErrorCode(), said)
        if any(_is_a(cause, *_TLS_EXCEPTIONS) for cause in causes) and not _is_a(causes[-1], *_LINE_EXCEPTIONS):
            fault = "tls"
        elif fault is None and (_is_a(refusal, *_PASSING_EXCEPTIONS) or _is_a(causes[-1], *_LINE_EXCEPTIONS)):
            fault = "passing"
        if fault in ("tls", "unreachable") and (root := first_line(_message(causes[-1]))) not in said:
            said = f"{said} ({root})"
    except Py4JError:  # The JVM itself is gone.
        return None
    return Refusal(said, fault)


def _is_a(exception: Any, *class_names: str) -> bool:
    return any(java_class(name)._java_lang_class.isInstance(exception) for name in class_names)


def _message(exception: Any) -> str:
    return str(exception.getMessage() or exception.toString())
