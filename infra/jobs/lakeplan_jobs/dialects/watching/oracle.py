"""Written from Oracle's manual. A query locks no table and no row there, so it can hold up only its own cursor."""

from lakeplan_jobs.dialects.session import Session, rows_if_allowed
from lakeplan_jobs.dialects.watching import Readers, Watching, value_or_unseen

_BLOCKS = """SELECT 1 FROM v$session waits JOIN v$session held ON held.sid = waits.blocking_session
WHERE held.program = (SELECT program FROM v$session WHERE sid = SYS_CONTEXT('USERENV', 'SID'))"""
_ACTIVE = "SELECT COUNT(*) FROM v$session WHERE status = 'ACTIVE' AND type = 'USER' AND program NOT LIKE 'lakeplan %'"
_LAG = """SELECT (SYSDATE + TO_DSINTERVAL(value) - SYSDATE) * 86400 FROM v$dataguard_stats WHERE name = 'apply lag'"""
_GRANT = "Grant SELECT on {} to the connection's user."


class OracleWatching(Watching):
    def blocking(self, session: Session, readers: Readers) -> set[int]:
        """Sessions are told apart only by their plan."""
        return set(readers) if rows_if_allowed(session, _BLOCKS) else set()

    def active_sessions(self, session: Session) -> int:
        return int(value_or_unseen(session, _ACTIVE, _GRANT.format("V_$SESSION")))

    def replication_lag(self, session: Session) -> float:
        return value_or_unseen(session, _LAG, _GRANT.format("V_$DATAGUARD_STATS"))

    def advice(self, session: Session, *, counts_sessions: bool) -> list[str]:
        if rows_if_allowed(session, "SELECT COUNT(*) FROM v$session"):
            return []
        return [f"lakeplan cannot see whether a session waits for it. {_GRANT.format('V_$SESSION')}"]
