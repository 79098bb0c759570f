"""Written from SQL Server's manual. Without VIEW SERVER STATE, its views show a user no other session."""

from lakeplan_jobs.dialects.session import Session, rows_if_allowed
from lakeplan_jobs.dialects.watching import Readers, Unseen, Watching, queued_behind, value_or_unseen

_SEES_ALL = """SELECT 1 WHERE HAS_PERMS_BY_NAME(NULL, NULL, 'VIEW SERVER STATE') = 1
  OR SERVERPROPERTY('EngineEdition') = 5 AND HAS_PERMS_BY_NAME(DB_NAME(), 'DATABASE', 'VIEW DATABASE STATE') = 1"""
_BLOCKING = """SELECT DISTINCT CAST(SUBSTRING(s.context_info, 1, 4) AS INT) FROM sys.dm_exec_requests r
JOIN sys.dm_exec_sessions s ON s.session_id = r.blocking_session_id
WHERE s.program_name LIKE 'lakeplan %' AND DATALENGTH(s.context_info) >= 4"""
_ACTIVE = """SELECT COUNT(*) FROM sys.dm_exec_requests r JOIN sys.dm_exec_sessions s ON s.session_id = r.session_id
WHERE s.is_user_process = 1 AND COALESCE(s.program_name, '') NOT LIKE 'lakeplan %'"""
# A primary knows the lag of its secondaries. A secondary knows only how much it has yet to redo, and how fast.
_LAG = """SELECT MAX(COALESCE(secondary_lag_seconds, redo_queue_size / NULLIF(redo_rate, 0)))
FROM sys.dm_hadr_database_replica_states WHERE database_id = DB_ID()"""
_GRANT = "Grant VIEW SERVER STATE to the connection's login."


class SqlServerWatching(Watching):
    impatience = ("SET LOCK_TIMEOUT 500",)

    def marking(self, mark: int) -> list[str]:
        return [f"SET CONTEXT_INFO 0x{mark:08x}"]

    def blocking(self, session: Session, readers: Readers) -> set[int]:
        if rows_if_allowed(session, _SEES_ALL):
            return {int(mark) for (mark,) in session.rows(_BLOCKING)}
        return queued_behind(session, readers)

    def active_sessions(self, session: Session) -> int:
        if not rows_if_allowed(session, _SEES_ALL):
            raise Unseen(_GRANT)
        return int(session.value(_ACTIVE))

    def replication_lag(self, session: Session) -> float:
        return value_or_unseen(session, _LAG, f"It needs SQL Server 2016 or later. {_GRANT}")

    def advice(self, session: Session, *, counts_sessions: bool) -> list[str]:
        if rows_if_allowed(session, _SEES_ALL):
            return []
        return [f"lakeplan notices DDL that waits for it, but no writer that does. {_GRANT}"]
