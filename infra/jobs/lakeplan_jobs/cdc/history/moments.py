"""A moment is one number that sorts as commit time, transaction id and record id do, in that order.

So a version's life is a range of numbers, which an index can search and a join can intersect.
"""

#: Before every change, whatever its commit time.
LOAD = "0"
BEFORE_ALL = "-1::numeric"
FOREVER = "1e70"

#: Each part has digits of its own, and is shifted to be positive. Zero stands for a missing id.
TRANSACTION_DIGITS, RECORD_DIGITS = 30, 18

_LOAD_TIME = "timestamptz '1980-01-01 00:00Z'"


def moment_of(time: str, transaction: str, record: str) -> str:
    return f"""CASE WHEN {time} = {_LOAD_TIME} AND {record} = -1 THEN {LOAD} ELSE
      trunc((extract(epoch FROM {time}) + 1e11) * 1e6) * 1e50
      + coalesce({transaction} + 1e30, 0) * 1e19 + coalesce({record} + 1e18, 0) END"""


def time_of(moment: str) -> str:
    """NULL for `FOREVER`. The seconds and their fraction are apart, as a double cannot hold both exactly."""
    return f"""CASE WHEN {moment} = {LOAD} THEN {_LOAD_TIME} WHEN {moment} < {FOREVER} THEN
      to_timestamp(div({moment}, 1e56) - 1e11) + mod(div({moment}, 1e50), 1e6) * interval '1 microsecond' END"""


def transaction_of(moment: str) -> str:
    return f"nullif(mod(div({moment}, 1e19), 1e31), 0) - 1e30"


def record_of(moment: str) -> str:
    return f"CASE WHEN {moment} = {LOAD} THEN -1 ELSE nullif(mod({moment}, 1e19), 0) - 1e18 END"


def since_last_before(log: str, key: str, moment: str) -> str:
    """The condition for a key's entries from a moment on, with those just before it: never its whole past."""
    last = f"SELECT moment FROM {log} WHERE key = {key} AND moment < {moment} ORDER BY moment DESC LIMIT 1"
    return f"key = {key} AND moment >= coalesce(({last}), {moment})"
