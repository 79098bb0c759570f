"""A connection of the environment, as one task uses it."""

import contextlib
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, TypeVar

from lakeplan_jobs.connections.failures import Refusal, failure_of
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects import dialect_for
from lakeplan_jobs.dialects.model import Snapshot
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import Outdated, TaskError, TransientError
from lakeplan_jobs.runtime.protocol import deadline_of

_Session = TypeVar("_Session", bound=Session, covariant=True)

# The job notices the window's end first, so that a statement which the server then ends counts as suspended.
_GRACE_SECONDS = 1


class DatabaseWith(ABC, Generic[_Session]):
    """Holds no connection itself. Each open session takes one, and so does each running reader."""

    def __init__(self, task: TaskContext, name: str) -> None:
        self.task = task
        self.name = name
        self._connection = task.connection(name)
        self.dialect = dialect_for(self._connection["url"])
        self._login_used: dict[str, str] = {}

    @contextlib.contextmanager
    def session(self, *, writable: bool = False, snapshot: Snapshot | None = None) -> Iterator[_Session]:
        self.task.check_window()
        with contextlib.ExitStack() as closing:
            with self.explained():
                session = closing.enter_context(self._connected(writable, snapshot))
            if not self.dialect.cancelling_takes_a_connection:
                self.task.on_suspend(session.cancel)
            try:
                yield session
            except (Outdated, TransientError):
                raise
            except TaskError as error:
                # Readers that need its snapshot fail in ways of their own.
                if not session.is_alive():
                    raise TransientError(f'Connection "{self.name}" was lost during the read. {error}') from error
                raise

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        """Within it, a failure of the database becomes a TaskError or TransientError."""
        try:
            yield
        except TaskError:
            raise
        except Exception as error:
            refusal = self._refusal(error)
            if refusal is None:
                raise
            raise failure_of(self.name, refusal, self._has_new_login) from error

    def opening(self, *, writable: bool = False, snapshot: Snapshot | None = None) -> list[str]:
        """The statements that start a transaction now."""
        self.task.check_window()
        opening = self.dialect.opening(writable=writable, snapshot=snapshot, seconds_left=self._seconds_left())
        if self.task.mark == 0:
            return [*opening, *self.dialect.watching.impatience]
        is_watched = not writable and "watcher" in self.task.order["grants"].get(self.name, {})
        return [*opening, *self.dialect.watching.marking(self.task.mark)] if is_watched else opening

    def marked(self, sql: str) -> str:
        """Where a session cannot carry its task's mark, each statement does."""
        return self.dialect.watching.marked(sql, self.task.mark)

    @property
    def _application(self) -> str:
        return f"lakeplan {self.task.order['plan']}"

    @abstractmethod
    def _connected(self, writable: bool, snapshot: Snapshot | None) -> contextlib.AbstractContextManager[_Session]: ...

    @abstractmethod
    def _refusal(self, error: Exception) -> Refusal | None:
        """None where the database is not the cause."""

    def _login(self) -> dict[str, str]:
        self._login_used = {}
        if "secret" in self._connection:
            secret = self.task.secrets.fields(self._connection["secret"])
            if "username" not in secret:
                raise TaskError(f'The secret of connection "{self.name}" has no "username". Add it, beside "password".')
            self._login_used = {"user": str(secret["username"]), "password": str(secret.get("password") or "")}
        return self._login_used

    def _has_new_login(self) -> bool:
        refused = self._login_used
        if "secret" in self._connection:
            self.task.secrets.forget(self._connection["secret"])
        return self._login() != refused

    def _seconds_left(self) -> int | None:
        grant = self.task.order["grants"].get(self.name)
        if grant is None or (end := deadline_of(grant)) is None:
            return None
        return max(math.ceil(end - time.time()), 0) + _GRACE_SECONDS


Database = DatabaseWith[Session]
