"""What a database tells of its own work: whom lakeplan blocks, and how busy it is. This base class sees nothing."""

from collections.abc import Mapping, Sequence

from lakeplan_jobs.dialects.session import Session
from lakeplan_jobs.runtime.errors import TaskError, TransientError

#: For each task's mark, queries that take the locks which the task holds, and read no row.
Readers = Mapping[int, Sequence[str]]

SECONDS_TO_ANSWER = 3


class Unseen(TaskError):
    """The database does not tell. The message says what would help."""


class Watching:
    """A task's sessions carry its mark, a number, so that only the read which is in the way has to let go."""

    #: Follows the opening of the watcher's transactions, which must not wait for a lock themselves.
    impatience: tuple[str, ...] = ()

    def marking(self, mark: int) -> list[str]:
        """Follows the opening of each of the task's transactions."""
        return []

    def marked(self, sql: str, mark: int) -> str:
        return sql

    def blocking(self, session: Session, readers: Readers) -> set[int]:
        """The marks of those for which another session is waiting."""
        return set()

    def end_sessions(self, session: Session, mark: int) -> None:
        """But for the one that asks."""

    def active_sessions(self, session: Session) -> int:
        """Without lakeplan's own."""
        raise Unseen("This database does not tell.")

    def replication_lag(self, session: Session) -> float:
        """In seconds."""
        raise Unseen("This database does not tell.")

    def advice(self, session: Session, *, counts_sessions: bool) -> list[str]:
        """For `doctor`: what can be seen only in part, and what makes reads fail or get in the way."""
        return []


def queued_behind(session: Session, readers: Readers) -> set[int]:
    """Needs no privilege: while DDL waits for a table, any further query on it has to queue, like the application's."""

    def has_to_wait(probe: str) -> bool:
        try:
            session.rows(probe)
        except TransientError:
            session.rows("SELECT 1")  # It raises again if the connection was lost.
            return True
        except TaskError:  # The reader meets the same fault, and reports it.
            pass
        return False

    return {mark for mark, probes in readers.items() if any(map(has_to_wait, probes))}


def value_or_unseen(session: Session, sql: str, remedy: str) -> float:
    try:
        return float(session.value(sql) or 0)
    except TransientError:
        raise
    except TaskError:
        raise Unseen(remedy) from None
