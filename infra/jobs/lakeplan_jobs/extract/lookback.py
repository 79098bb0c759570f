"""Moves a cursor back by a plan's `lookback`."""

import math
import re
from datetime import datetime, timedelta
from decimal import Decimal, localcontext

from lakeplan_jobs.protocol.extract import Lookback

_TIME = re.compile(r"(\d{4}-\d\d-\d\d)(?:([ T])(\d\d:\d\d:\d\d)(.*))?")


def less_lookback(cursor: str, lookback: Lookback) -> str | None:
    """In the cursor's own spelling, which keeps its fraction and its zone. None: before all time."""
    if lookback.get("amount"):
        with localcontext() as exact:
            exact.prec = len(cursor) + 40
            return f"{Decimal(cursor) - Decimal(str(lookback['amount'])):f}"
    if "seconds" not in lookback:
        return cursor
    if not (spelled := _TIME.fullmatch(cursor)):
        return None
    day, separator, clock, rest = spelled.groups()
    try:
        start = datetime.fromisoformat(f"{day} {clock or '00:00'}") - timedelta(seconds=math.ceil(lookback["seconds"]))
    except (OverflowError, ValueError):
        return None
    return start.isoformat(separator) + rest if clock else start.date().isoformat()
