"""Turns what a database has refused into an error that says whether trying again can help, and what to do."""

import re
from collections.abc import Callable
from typing import NamedTuple

from lakeplan_jobs.dialects.model import Fault
from lakeplan_jobs.runtime.errors import TaskError, TransientError

_WORTH_RETRYING = ("passing", "unreachable", "crowded", "slow", "conflict")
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
    "conflict": "Set hot_standby_feedback = on at the standby, or cut the table into `parts` that are each read "
    "within its max_standby_streaming_delay.",
}


class FetchTooLarge(TaskError):
    """The rows of one fetch would not have fitted in memory."""


class Refusal(NamedTuple):
    said: str
    fault: Fault | None


def failure_of(connection: str, refusal: Refusal, has_new_login: Callable[[], bool]) -> TaskError:
    """`has_new_login` is asked when a login was refused."""
    message = f'Connection "{connection}": {refusal.said}. {_ADVICE.get(refusal.fault or "", "")}'.strip()
    if refusal.fault == "large":
        return FetchTooLarge(message)
    is_passing = refusal.fault in _WORTH_RETRYING or (refusal.fault == "login" and has_new_login())
    return TransientError(message) if is_passing else TaskError(message)


def first_line(text: str, state: str = "") -> str:
    """Further lines hold positions in SQL that the user never wrote, and details that can quote a row.

    A data exception, of the SQLState 22, quotes a value even there, which a mask may hide.
    """
    said = text.strip().split("\n")[0].removeprefix("ERROR: ").removeprefix("FATAL: ").strip().rstrip(". ")[:500]
    return re.sub(r"""["'].*["']|["'].*""", "(a value)", said) if state.startswith("22") else said
