"""Without PROCESS, a user sees and may end the sessions of that user alone."""

import contextlib
from typing import Any

from lakeplan_jobs.dialects.session import Session, rows_if_allowed
from lakeplan_jobs.dialects.watching import SECONDS_TO_ANSWER, Readers, Unseen, Watching, queued_behind
from lakeplan_jobs.runtime.errors import TaskError

_SESSIONS = "FROM information_schema.processlist WHERE"
# MySQL 8 counts its event scheduler as a running thread.
_NOT_COUNTED = f"""SELECT COUNT(*) /*!80000 + (@@event_scheduler = 'ON') */ {_SESSIONS} info LIKE '%/* lakeplan %'"""
_REPLICA_STATUS = ("SHOW REPLICA STATUS", "SHOW SLAVE STATUS")


class MySqlWatching(Watching):
    impatience = (
        f"SET SESSION /*M! max_statement_time = {SECONDS_TO_ANSWER}, */ "
        f"/*!50700 max_execution_time = {SECONDS_TO_ANSWER * 1000}, */ lock_wait_timeout = 1",
    )

    def marked(self, sql: str, mark: int) -> str:
        return f"{sql}\n/* lakeplan {mark} */"

    def blocking(self, session: Session, readers: Readers) -> set[int]:
        return queued_behind(session, readers)

    def end_sessions(self, session: Any, mark: int) -> None:
        marked = f"info LIKE '%/* lakeplan {mark} */%' AND id <> CONNECTION_ID()"
        for (thread,) in session.rows(f"SELECT id {_SESSIONS} {marked}"):
            with contextlib.suppress(TaskError):  # It has just ended.
                session.execute(f"KILL CONNECTION {int(thread)}")

    def active_sessions(self, session: Session) -> int:
        """The query for lakeplan's own sessions finds itself too."""
        own = int(session.value(_NOT_COUNTED))
        return int(session.rows("SHOW GLOBAL STATUS LIKE 'Threads_running'")[0][1]) - own

    def replication_lag(self, session: Session) -> float:
        for sql in _REPLICA_STATUS:
            if channels := rows_if_allowed(session, sql):
                names = [column.name.lower() for column in session.describe(sql)]
                place = next(place for place, name in enumerate(names) if name.startswith("seconds_behind_"))
                # NULL: replication is stopped, which no read is the cause of.
                return max(float(channel[place] or 0) for channel in channels)
        raise Unseen(
            "Only a replica tells it, to a user with REPLICATION CLIENT (on MariaDB, SLAVE MONITOR). "
            "On a primary, read a heartbeat table in `backOff.query`."
        )
