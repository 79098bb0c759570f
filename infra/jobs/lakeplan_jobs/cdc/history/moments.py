"""A moment is one number that puts changes in order, so a version's life is a range which an index can search.

A change's *stamp* is a whole number: its commit time, transaction id and record id, each in digits of its own.
Its *moment* is the stamp, unless more is known, which goes behind the point (see `layout.FUNCTIONS`):

    with a stream position   <time>300...0.<position><ids>7
    a boundary               <time>000...0.3, where a reload began or a table was truncated
    held before or after it  <time>000...0.1<its own moment>7, or .5<its own moment>7
"""

#: Of the first load: before every change, whatever its commit time.
LOAD = "0"
BEFORE_ALL = "-1::numeric"
FOREVER = "1e70"

#: Each part has digits of its own, and is shifted to be positive. Zero stands for an id that is no such number.
TRANSACTION_DIGITS, RECORD_DIGITS = 30, 18

#: Stands for no commit time.
LOAD_TIME = "timestamptz '1980-01-01 00:00Z'"


def microseconds(time: str) -> str:
    """As a moment begins."""
    return f"trunc((extract(epoch FROM {time}) + 1e11) * 1e6)"


#: When DMS first sent the entry in scope. NULL if its message does not say.
SENT = microseconds("dms_timestamp")
#: Of the entry in scope, before any boundary moves it.
OWN_MOMENT = f"CASE WHEN origin IS NULL THEN stamp ELSE _lakeplan_moment(stamp, origin, {SENT}) END"


def stamp_from(time: str, transaction: str, record: str) -> str:
    return f"""CASE WHEN {time} = {LOAD_TIME} AND {record} = -1 THEN {LOAD} ELSE
      {microseconds(time)} * 1e50 + coalesce({transaction} + 1e30, 0) * 1e19 + coalesce({record} + 1e18, 0) END"""


def stamp_of(moment: str) -> str:
    """The time of a moment, with the ids of the change that it belongs to."""
    return f"""CASE WHEN scale({moment}) > 50
      THEN div({moment}, 1e50) * 1e50 + left(right({moment}::text, 51), 50)::numeric ELSE trunc({moment}) END"""


def boundary_at(moment: str) -> str:
    """From a whole number, or the moment of a control record. Not SQL: both are digits."""
    return f"{moment[:-1]}3" if "." in moment else f"{moment}.3"


def time_of(moment: str) -> str:
    """NULL for `FOREVER`. The seconds and their fraction are apart, as a double cannot hold both exactly."""
    return f"""CASE WHEN {moment} = {LOAD} THEN {LOAD_TIME} WHEN {moment} < {FOREVER} THEN
      to_timestamp(div({moment}, 1e56) - 1e11) + mod(div({moment}, 1e50), 1e6) * interval '1 microsecond' END"""


def transaction_of(stamp: str) -> str:
    return f"nullif(mod(div({stamp}, 1e19), 1e31), 0) - 1e30"


def record_of(stamp: str) -> str:
    return f"CASE WHEN {stamp} = {LOAD} THEN -1 ELSE nullif(mod({stamp}, 1e19), 0) - 1e18 END"


def since_last_before(log: str, key: str, moment: str) -> str:
    """The condition for a key's entries from a moment on, with those just before it: never its whole past."""
    last = f"SELECT moment FROM {log} WHERE key = {key} AND moment < {moment} ORDER BY moment DESC LIMIT 1"
    return f"key = {key} AND moment >= coalesce(({last}), {moment})"
