"""Looks at a database once a second while an order's tasks read it, and suspends those that are in its way."""

import contextlib
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.protocol.order import GaveWay
from lakeplan_jobs.reading.choice import open_source
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import Suspended, TaskError, TransientError
from lakeplan_jobs.watching.back_off import BusyTest

_SECONDS_BETWEEN_LOOKS = 1.0
# A read that is broken off is done again, so a single spike does not end it.
_BUSY_LOOKS_TO_LET_GO = 3
# Glue bills a minute anyway. A longer wait is the coordinator's, which costs nothing.
_SECONDS_WAITED_ON_GLUE = 30


@dataclass
class _Watched:
    task: TaskContext
    #: When it was last known to block nobody.
    clear_at: float


class Watch:
    """It asks through a session that only holds a snapshot, if there is one, and otherwise through its own.

    The scheduler keeps a connection free for that. Where the budget has none, it only looks before each task.
    """

    def __init__(self, task: TaskContext, name: str) -> None:
        self._name = name
        self._grant = task.order["grants"][name]
        self._own_task = task.as_watcher()
        self._busy_test = BusyTest(name, self._grant["backOff"]) if "backOff" in self._grant else None
        self._watched: dict[int, _Watched] = {}
        self._asking = threading.RLock()
        self._holders: list[Session] = []
        self._own: Session | None = None
        self._closing = contextlib.ExitStack()
        self._sign: str | None = None
        self._signed_at = -_SECONDS_BETWEEN_LOOKS
        self._busy_looks = 0
        self._ended = threading.Event()
        if "watcher" in self._grant:
            threading.Thread(target=self._keep_looking, daemon=True).start()

    @contextlib.contextmanager
    def over(self, task: TaskContext) -> Iterator[None]:
        """Around a task, which it holds back while the database is busy."""
        self._wait_for_calm(task)
        self._watched[task.mark] = _Watched(task, time.monotonic())
        try:
            yield
        except Exception as error:
            # Its slots go to the next task, while a reader may still wait for rows, or have lost its line.
            if "watcher" in self._grant and (task.suspended or isinstance(error, TransientError)):
                with contextlib.suppress(Exception), self._session() as session:
                    session.dialect.watching.end_sessions(session, task.mark)
            raise
        finally:
            del self._watched[task.mark]

    @contextlib.contextmanager
    def through(self, holder: Session) -> Iterator[None]:
        """Around a time in which nothing else uses the session, and its readers may take all other connections."""
        if self._grant.get("watcher") != "holder":
            with holder.kept_alive():
                yield
            return
        with self._asking:
            self._disconnect()
            self._holders.append(holder)
        try:
            yield
        finally:
            with self._asking:
                self._holders.remove(holder)

    def close(self) -> None:
        self._ended.set()
        with self._asking:
            self._disconnect()

    def _wait_for_calm(self, task: TaskContext) -> None:
        if self._busy_test is None:
            return
        give_up = time.monotonic() + (_SECONDS_WAITED_ON_GLUE if "aws" in task.order else 0)
        task.is_held_back = True
        while sign := self._recent_sign(self._busy_test):
            if task.suspended or time.monotonic() >= give_up:
                task.suspend(GaveWay(connection=self._name, cause="busy", sign=sign))
                raise Suspended
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        task.is_held_back = False
        task.warnings.extend(self._busy_test.unseen.values())

    def _recent_sign(self, test: BusyTest) -> str | None:
        with self._asking:
            if time.monotonic() - self._signed_at >= _SECONDS_BETWEEN_LOOKS:
                with self._session() as session:
                    self._sign, self._signed_at = test.sign(session), time.monotonic()
            return self._sign

    def _keep_looking(self) -> None:
        while not self._ended.wait(_SECONDS_BETWEEN_LOOKS):
            with self._asking:
                watched = list(self._watched.values())
                if self._ended.is_set() or not watched:
                    self._disconnect()
                    continue
                try:
                    with self._session() as session:
                        self._look(session, watched)
                except Exception as error:
                    self._note_failure(error, watched)

    def _look(self, session: Session, watched: list[_Watched]) -> None:
        watching, looked_at = session.dialect.watching, time.monotonic()
        for task in (one.task for one in watched if one.task.suspended):
            watching.end_sessions(session, task.mark)
        reading = [one for one in watched if not one.task.suspended]
        blocking = watching.blocking(session, {one.task.mark: list(one.task.lock_probes) for one in reading})
        for one in reading:
            if one.task.mark not in blocking:
                one.clear_at = looked_at
            elif time.monotonic() - one.clear_at >= self._grant["yieldAfter"]:
                one.task.suspend(GaveWay(connection=self._name, cause="lock"))
        if self._busy_test:
            try:
                self._sign, self._signed_at = self._busy_test.sign(session), time.monotonic()
            except TransientError:
                raise
            except TaskError:  # The look before the next task reports it.
                self._sign = "its `backOff.query` has failed"
            self._busy_looks = self._busy_looks + 1 if self._sign else 0
            for one in reading if self._busy_looks >= _BUSY_LOOKS_TO_LET_GO else []:
                one.task.suspend(GaveWay(connection=self._name, cause="busy", sign=self._sign or ""))

    def _note_failure(self, error: Exception, watched: list[_Watched]) -> None:
        """A lost session is opened again at the next look. A holder's may have been broken off with its task."""
        if isinstance(error, TransientError) or self._holders:
            return
        warning = f'Connection "{self._name}" could not be watched, so reads did not give way. {error}'
        for task in (one.task for one in watched if warning not in one.task.warnings):
            task.warn(warning)

    @contextlib.contextmanager
    def _session(self) -> Iterator[Session]:
        with self._asking:
            if self._holders:
                # In turn, which also keeps a firewall from forgetting any of them.
                self._holders.append(self._holders.pop(0))
                yield self._holders[0]
                return
            if self._own is None:
                self._own = self._closing.enter_context(open_source(self._own_task, self._name).session())
            is_kept = False
            try:
                yield self._own
                is_kept = "watcher" in self._grant
            finally:
                if not is_kept:
                    self._disconnect()

    def _disconnect(self) -> None:
        self._own = None
        self._closing.close()


def watch_of(task: TaskContext, name: str) -> Watch:
    return task.watches.get(name, lambda: Watch(task, name))
