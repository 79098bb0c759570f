"""Notices `lakeplan pause` while an order runs."""

import contextlib
import time

from lakeplan_jobs.protocol.order import GaveWay, Order
from lakeplan_jobs.runtime import storage

_SECONDS_BETWEEN_LOOKS = 1


class Pauses:
    def __init__(self, order: Order) -> None:
        self._order = order
        self._next_look = 0.0

    def found(self) -> list[GaveWay]:
        """Nothing between two looks."""
        if "pauses" not in self._order or time.monotonic() < self._next_look:
            return []
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        with contextlib.suppress(Exception):  # A hiccup of S3 must not end the job, and the next look follows soon.
            paused = [name for name in self._order["grants"] if storage.exists(f"{self._order['pauses']}/{name}.json")]
            return [GaveWay(connection=name, cause="pause") for name in paused]
        return []
