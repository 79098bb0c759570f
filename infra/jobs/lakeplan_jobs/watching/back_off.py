"""Whether a database is busy, by the limits of a connection's `backOff`."""

from collections.abc import Callable, Iterator

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.watching import Unseen
from lakeplan_jobs.protocol.order import BackOff
from lakeplan_jobs.runtime.errors import TaskError, TransientError

_TRUTHS = {"t": True, "true": True, "f": False, "false": False}


class BusyTest:
    def __init__(self, connection: str, limits: BackOff) -> None:
        self._connection = connection
        self._limits = limits
        #: A warning for each limit that cannot be watched. It is not asked for again.
        self.unseen: dict[str, str] = {}

    def sign(self, session: Session) -> str | None:
        """The first limit that is reached, in words. None: reading may go on."""
        return next(self._signs(session), None)

    def tried(self, session: Session) -> list[str]:
        """For `doctor`: what each limit says now, if it says anything."""
        signs = [f"Reading would wait now, because {sign}." for sign in self._signs(session)]
        return [*self.unseen.values(), *signs]

    def _signs(self, session: Session) -> Iterator[str]:
        watching, limits = session.dialect.watching, self._limits
        sessions, lag = limits.get("activeSessions"), limits.get("replicationLag")
        if sessions and self._measured("activeSessions", lambda: watching.active_sessions(session)) >= sessions:
            yield f"{sessions} or more sessions are active"
        if lag and self._measured("replicationLag", lambda: watching.replication_lag(session)) >= lag:
            yield f"replication lags by {lag} s or more"
        if "query" in limits and (sign := self._by_query(session, limits["query"])):
            yield sign

    def _measured(self, limit: str, measure: Callable[[], float]) -> float:
        try:
            return 0 if limit in self.unseen else measure()
        except Unseen as remedy:
            self.unseen[limit] = f'`backOff.{limit}` of connection "{self._connection}" cannot be watched. {remedy}'
            return 0

    def _by_query(self, session: Session, query: str) -> str | None:
        label = f'The `backOff.query` of connection "{self._connection}"'
        try:
            answer = session.value(query)
        except TransientError:
            if not session.is_alive():
                raise
            return "its `backOff.query` does not answer in time"
        except TaskError as error:
            raise TaskError(f"{label} has failed. {error}") from error
        text = (answer or "f").strip().lower()
        try:
            is_busy = _TRUTHS[text] if text in _TRUTHS else float(text) > 0
        except ValueError:
            raise TaskError(f"{label} must answer with true, false or a number.") from None
        return "its `backOff.query` says so" if is_busy else None
