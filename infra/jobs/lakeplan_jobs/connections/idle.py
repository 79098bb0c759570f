"""Connections between two tasks of an order. Logging in again would cost a small table more than its rows."""

import threading
import time
from typing import Any

from lakeplan_jobs.runtime.context import TaskContext

_SECONDS_KEPT = 1.0


class IdleConnections:
    """They count against the budget. So `close` them before connecting in any other way."""

    def __init__(self) -> None:
        self._idle: list[tuple[float, Any]] = []
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None

    def take(self) -> Any | None:
        with self._lock:
            return self._idle.pop()[1] if self._idle else None

    def keep(self, connection: Any) -> None:
        """It must be in no transaction."""
        with self._lock:
            self._idle.append((time.monotonic(), connection))
            self._watch()

    def close(self, idle_for: float = 0) -> None:
        with self._lock:
            while self._idle and time.monotonic() - self._idle[0][0] >= idle_for:
                self._idle.pop(0)[1].close()

    def _watch(self) -> None:
        if self._idle and self._timer is None:
            self._timer = threading.Timer(_SECONDS_KEPT, self._close_old)
            self._timer.daemon = True
            self._timer.start()

    def _close_old(self) -> None:
        self.close(_SECONDS_KEPT / 2)
        with self._lock:
            self._timer = None
            self._watch()


def idle_connections(task: TaskContext, name: str) -> IdleConnections:
    return task.shared.get(("idle", name), IdleConnections)
