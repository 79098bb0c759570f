"""Gives the entries of a log their moments, and moves them when a late message shows that they belong elsewhere."""

from lakeplan_jobs.cdc.history import generations, moments, outbox, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.state import Boundary
from lakeplan_jobs.cdc.history.target import Target


def moment_of_entry(history: History) -> str:
    boundaries = history.state.get("boundaries", [])
    return f"""CASE WHEN operation = 'load' THEN {generations.moment_of_load(boundaries)}
      ELSE {generations.moment_of_change(boundaries)} END"""


def version_at(moment: str) -> str:
    """A row that is loaded again unchanged is another version in each generation."""
    return f"CASE WHEN operation = 'load' THEN {sql.digest_of('operation', moment, 'data', 'before')} ELSE digest END"


def place_logged(target: Target, history: History) -> None:
    """The entries in `logged` were placed by the boundaries known before them."""
    known, found = history.state.get("boundaries", []), generations.find_boundaries(target, history)
    history.state["boundaries"] = found
    history.counts["reloads"] += _count_unannounced(found) - _count_unannounced(known)
    if changed := [*generations.without(known, found), *generations.without(found, known)]:
        sent, places = min(it["sent"] for it in changed), sql.numbers(it["moment"] for it in changed)
        later = f"{moments.SENT} >= {sent} OR moment >= ANY ({places})"
        _end_rows_again(target, history, [it for it in changed if it["shownAt"] is None])
        _place(target, history, f"SELECT ctid AS entry, * FROM {history.log} WHERE {later}")
    # Sent earlier than was known, or one of several loads of a row.
    _place(
        target,
        history,
        f"""SELECT found.* FROM (SELECT DISTINCT key, stamp FROM logged WHERE NOT is_new OR operation = 'load') logged,
        LATERAL (SELECT ctid AS entry, * FROM {history.log} WHERE key = logged.key AND stamp = logged.stamp
          OFFSET 0) found
        WHERE operation <> 'load' OR EXISTS (SELECT FROM {history.log}
          WHERE key = found.key AND stamp = found.stamp AND digest <> found.digest OFFSET 0)""",
    )


def count_repeated_loads(target: Target, history: History) -> int:
    """Among the new entries in `logged`. One with another `timestamp` may have been a reload after all."""
    [(repeats, later)] = target.rows(
        f"""SELECT count(*), count(*) FILTER (WHERE EXISTS (
          SELECT FROM {_twins(history)} AND other.dms_timestamp < entry.dms_timestamp OFFSET 0))
        FROM logged, LATERAL (SELECT * FROM {history.log}
          WHERE (key, stamp, digest) = (logged.key, logged.stamp, logged.digest) AND moment IS NULL OFFSET 0) entry
        WHERE logged.is_new AND logged.operation = 'load'"""
    )
    history.counts["repeatedLoads"] += int(later)
    return int(repeats)


def move_entries(target: Target, history: History, moves: str) -> None:
    """`moves` is a query for entries, with their `entry` (the ctid), `new_moment`, `new_version` and `new_revision`."""
    steps = [
        f"""moves AS (SELECT * FROM ({moves}) moves
          WHERE (moment, version, revision) IS DISTINCT FROM (new_moment, new_version, new_revision))""",
        "gone AS (SELECT key, moment, version, new_version, filled AS data FROM moves WHERE filled IS NOT NULL)",
        f"""moved AS (UPDATE {history.log} log SET moment = new_moment, version = new_version, revision = new_revision,
          filled = NULL, until = NULL, orphan = NULL, awaits = false FROM moves WHERE log.ctid = moves.entry)""",
        f"""unlisted AS (DELETE FROM {target.named(history.name)}
          WHERE version_id = ANY (ARRAY(SELECT version FROM gone WHERE version IS DISTINCT FROM new_version)))""",
        *outbox.withdrawal(history),
    ]
    if history.is_joined:
        steps.append(f"for_reports AS (INSERT INTO touched SELECT {history.id}, key, data, moment FROM gone)")
    target.execute(f"WITH {', '.join(steps)} INSERT INTO dirty SELECT key, least(moment, new_moment) FROM moves")


def _place(target: Target, history: History, entries: str) -> None:
    """A load that repeats an earlier one of its generation gets no moment, and so is no version."""
    order = "coalesce({0}.dms_timestamp, '-infinity'), {0}.read_at, {0}.digest"
    is_repeat = f"""operation = 'load' AND EXISTS (
      SELECT FROM {_twins(history)} AND ({order.format("other")}) < ({order.format("entry")}) OFFSET 0)"""
    move_entries(
        target,
        history,
        f"""SELECT *, CASE WHEN new_moment IS NOT NULL THEN {version_at("new_moment")} END AS new_version,
          greatest(revision, 0) AS new_revision
        FROM (SELECT *, CASE WHEN {is_repeat} THEN NULL ELSE {moment_of_entry(history)} END AS new_moment
          FROM ({entries}) entry OFFSET 0) placed""",
    )


def _twins(history: History) -> str:
    """As `other`: the loads that hold the same row as `entry`, in its generation."""
    theirs, its = (
        generations.number_by_sent(history.state["boundaries"], f"{load}.dms_timestamp") for load in ("other", "entry")
    )
    return f"""{history.log} other
      WHERE key = entry.key AND stamp = {moments.LOAD} AND data::text = entry.data::text AND {theirs} = {its}"""


def _end_rows_again(target: Target, history: History, changed: list[Boundary]) -> None:
    """Marks the versions that were valid up to one of these boundaries, which have come or gone."""
    if not changed:
        return
    places = sql.numbers(it["moment"] for it in changed)
    steps = [
        f"""crossing AS (SELECT key, moment, until, filled FROM {history.log}
          WHERE EXISTS (SELECT FROM unnest({places}) boundary WHERE moment < boundary AND until >= boundary))""",
        f"gone AS (SELECT key, until AS moment, filled AS data FROM crossing WHERE until = ANY ({places}))",
        *outbox.withdrawal(history),
    ]
    target.execute(f"WITH {', '.join(steps)} INSERT INTO dirty SELECT key, moment FROM crossing")


def _count_unannounced(boundaries: list[Boundary]) -> int:
    return sum(it["shownAt"] is not None for it in boundaries)
