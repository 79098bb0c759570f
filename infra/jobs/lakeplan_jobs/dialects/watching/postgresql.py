"""Any user may read pg_locks. The queries also run in the long transaction that holds a snapshot."""

from lakeplan_jobs.dialects.session import Session
from lakeplan_jobs.dialects.watching import SECONDS_TO_ANSWER, Readers, Unseen, Watching, value_or_unseen

# A mark is a shared advisory lock, as that ends with its transaction and so also works behind a pooler.
_MARKS = int.from_bytes(b"lake", "big")
_IS_MARK = f"m.locktype = 'advisory' AND m.classid = {_MARKS} AND m.objsubid = 2"
# A reader's table locks stop only an exclusive one. CREATE INDEX CONCURRENTLY waits for its transaction.
# pg_blocking_pids would miss the process that replays the log on a standby.
_BLOCKING = f"""WITH locks AS (SELECT * FROM pg_locks)
SELECT DISTINCT m.objid::int8 FROM locks m JOIN locks held ON held.pid = m.pid AND held.granted
JOIN locks waits ON NOT waits.granted AND waits.locktype = held.locktype AND (waits.virtualxid = held.virtualxid
  OR waits.mode = 'AccessExclusiveLock' AND waits.database = held.database AND waits.relation = held.relation)
WHERE {_IS_MARK}"""
# The state of another user's session is hidden, but the lock on its own transaction is not. 9.6 has no backend_type.
_ACTIVE = """SELECT count(*) FROM pg_stat_activity a
WHERE datid IS NOT NULL AND usesysid IS NOT NULL AND application_name NOT LIKE 'lakeplan %' AND CASE
  WHEN state IS NULL THEN pid IN (SELECT pid FROM pg_locks WHERE locktype = 'virtualxid' AND granted)
  ELSE state = 'active' AND coalesce(to_jsonb(a) ->> 'backend_type', 'client backend') = 'client backend' END"""
_SEES_ALL = """SELECT 1 FROM pg_roles
WHERE rolname = current_user AND rolsuper OR rolname = 'pg_read_all_stats' AND pg_has_role(oid, 'USAGE')"""
_ROLE = "SELECT pg_is_in_recovery()::int, (current_setting('server_version_num')::int < 100000)::int"
# The last commit also grows old while the primary is idle, so it counts only while there is more to replay.
_STANDBY_LAG = """SELECT CASE WHEN {received}() <= {replayed}() THEN 0 ELSE extract(epoch FROM
  clock_timestamp() - coalesce(pg_last_xact_replay_timestamp(), pg_postmaster_start_time())) END::float8"""
_REPLICAS_LAG = "SELECT extract(epoch FROM max(replay_lag))::float8 FROM pg_stat_replication"
_CANCELS_READS = """SELECT current_setting('max_standby_streaming_delay') WHERE pg_is_in_recovery()
  AND current_setting('hot_standby_feedback') = 'off' AND current_setting('max_standby_streaming_delay') <> '-1'"""
_GRANT = "Grant the role pg_read_all_stats to the connection's user."
_ASK_YOURSELF = "Ask for it in `backOff.query`."


class PostgreSqlWatching(Watching):
    impatience = (f"SET LOCAL statement_timeout = '{SECONDS_TO_ANSWER}s'",)

    def marking(self, mark: int) -> list[str]:
        lock = f"PERFORM pg_advisory_xact_lock_shared({_MARKS}, {mark})"
        return [f"DO 'BEGIN {lock}; EXCEPTION WHEN OTHERS THEN NULL; END'"]

    def blocking(self, session: Session, readers: Readers) -> set[int]:
        return {int(mark) for (mark,) in session.rows(_BLOCKING)}

    def end_sessions(self, session: Session, mark: int) -> None:
        marked = f"{_IS_MARK} AND m.objid = {mark} AND m.pid <> pg_backend_pid()"
        session.rows(f"SELECT pg_terminate_backend(m.pid) FROM pg_locks m WHERE {marked}")

    def active_sessions(self, session: Session) -> int:
        _forget_statistics(session)
        return int(session.value(_ACTIVE))

    def replication_lag(self, session: Session) -> float:
        [(is_standby, is_old)] = session.rows(_ROLE)
        if is_standby == "1":
            names = "pg_last_xlog_{}_location" if is_old == "1" else "pg_last_wal_{}_lsn"
            lag = _STANDBY_LAG.format(received=names.format("receive"), replayed=names.format("replay"))
            return value_or_unseen(session, lag, _ASK_YOURSELF)
        if is_old == "1":
            raise Unseen(f"A primary tells it from PostgreSQL 10 on. {_ASK_YOURSELF}")
        if not session.value(_SEES_ALL):
            raise Unseen(_GRANT)
        _forget_statistics(session)
        return value_or_unseen(session, _REPLICAS_LAG, _ASK_YOURSELF)

    def advice(self, session: Session, *, counts_sessions: bool) -> list[str]:
        advice = []
        if delay := session.value(_CANCELS_READS):
            advice.append(
                f"This standby cancels a read that holds up replication for {delay}, as when the primary vacuums. "
                "Set hot_standby_feedback = on there, or keep `parts` shorter than that."
            )
        if counts_sessions and not session.value(_SEES_ALL):
            advice.append(
                f"`backOff.activeSessions` also counts other users' sessions that are idle in a transaction. {_GRANT}"
            )
        return advice


def _forget_statistics(session: Session) -> None:
    """A transaction would keep seeing the sessions as they were at its first look."""
    session.rows("SELECT 1 FROM pg_stat_clear_snapshot()")
