"""Things that are opened when they are first wanted, and closed together."""

import contextlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar


class _Closable(Protocol):
    def close(self) -> None: ...


_Resource = TypeVar("_Resource", bound=_Closable)


class Resources:
    def __init__(self) -> None:
        self._open: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def get(self, key: Hashable, open_it: Callable[[], _Resource]) -> _Resource:
        with self._lock:
            if key not in self._open:
                self._open[key] = open_it()
            resource: _Resource = self._open[key]
            return resource

    def close(self) -> None:
        while self._open:
            # What cannot be closed has broken, which its user has noticed.
            with contextlib.suppress(Exception):
                self._open.popitem()[1].close()
