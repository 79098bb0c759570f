"""Whether a value as DMS sent it can be the one that the source holds now. In doubt, it can."""

from datetime import datetime
from decimal import Decimal, InvalidOperation

TIMES = ("date", "timestamp", "instant")
#: The kinds of column in which a difference shows that the row has changed.
COMPARABLE = ("integer", "decimal", "boolean", "text", *TIMES)

_FLAGS = {"true": "1", "t": "1", "false": "0", "f": "0"}
_ZONE_STEP_SECONDS, _WIDEST_ZONE_SECONDS = 15 * 60, 14 * 3600


def agree(kind: str, sent: str | None, present: str | None) -> bool:
    if present is None or kind not in COMPARABLE:
        return True  # DMS may leave out a column that became NULL.
    if kind == "text":
        return (sent or "").rstrip() == present.rstrip()
    try:
        if kind in TIMES:
            held = _time(present)  # First, as DMS sends a zero date as null.
            return sent is not None and _same_time(kind, _time(sent), held)
        return sent is not None and _number(sent) == _number(present)
    except (ValueError, InvalidOperation):
        return True


def _number(text: str) -> Decimal:
    return Decimal(_FLAGS.get(text.lower(), text))


def _time(text: str) -> datetime:
    """To the second, and without its zone."""
    return datetime.fromisoformat(text[:19])


def _same_time(kind: str, sent: datetime, held: datetime) -> bool:
    """DMS and the source may print an instant in different zones."""
    apart = abs((sent - held).total_seconds())
    if kind == "instant":
        return apart <= _WIDEST_ZONE_SECONDS and apart % _ZONE_STEP_SECONDS == 0
    return apart == 0
