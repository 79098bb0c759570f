"""Divides the span of a plan's `bounds` evenly."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

_MOST_DIGITS = 100


def even_strides(kind: str, bounds: Sequence[str], count: int) -> list[str]:
    """The values that divide the span into `count`, rising."""
    steps = range(1, count)
    if kind in ("date", "timestamp", "instant"):
        first, last = sorted(datetime.fromisoformat(bound.replace("Z", "+00:00")) for bound in bounds)
        times = [
            (first + (last - first) * step / count).replace(tzinfo=None).isoformat(" ", "seconds") for step in steps
        ]
        cuts = [time[:10] if kind == "date" else time + ("+00:00" if kind == "instant" else "") for time in times]
    elif kind == "integer":
        low, high = sorted(int(_number(bound)) for bound in bounds)
        cuts = [str(low + (high - low + 1) * step // count) for step in steps]
    else:
        least, most = sorted(_number(bound) for bound in bounds)
        cuts = [f"{least + (most - least) * step / count:.6f}" for step in steps]
    return list(dict.fromkeys(cuts))


def _number(bound: str) -> Decimal:
    number = Decimal(bound)
    if not number.is_finite() or abs(number.adjusted()) > _MOST_DIGITS:
        raise ValueError(bound)
    return number
