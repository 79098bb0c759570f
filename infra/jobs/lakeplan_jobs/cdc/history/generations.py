"""Finds the boundaries between a table's generations: where it was truncated, dropped or loaded again.

A load has no commit time, and DMS sends the changes that it cached during a load only afterwards. So the order in
which DMS sent the messages, by their `timestamp`, tells the generations apart.
"""

from decimal import Decimal

from lakeplan_jobs.cdc.history import controls, moments, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.moments import SENT
from lakeplan_jobs.cdc.history.state import Boundary, Control
from lakeplan_jobs.cdc.history.target import Target


def find_boundaries(target: Target, history: History) -> list[Boundary]:
    """With the entries in `logged`. The whole log is read only where one of them can have moved a boundary."""
    known = history.state.get("boundaries", [])
    since = _note_times(target, history)
    announced = _announced(target, history, since)
    lost = [it for it in without(known, announced) if it["shownAt"] is None]
    since = min([since, *(it["sent"] for it in [*without(announced, known), *lost])])
    inferred = [it for it in known if it["shownAt"] is not None]
    standing = [it for it in inferred if (it["shownAt"] or 0) < since]
    boundaries = _in_order([*announced, *standing])
    late_keys = f"SELECT DISTINCT key FROM logged WHERE {SENT} <= {history.state.get('lastLoadSent', -1)}"
    if lost or standing != inferred or _sign_of_reload(target, history, boundaries, late_keys):
        loaded_keys = f"SELECT DISTINCT key FROM {history.log} WHERE operation = 'load'"
        while sign := _sign_of_reload(target, history, boundaries, loaded_keys):
            boundaries = _in_order([*boundaries, _start_of_reload(target, history, *sign)])
    return boundaries


def without(boundaries: list[Boundary], others: list[Boundary]) -> list[Boundary]:
    by_place = {(it["moment"], it["sent"]): it for it in others}
    return [it for it in boundaries if by_place.get((it["moment"], it["sent"])) != it]


def moment_of_change(boundaries: list[Boundary], own: str = moments.OWN_MOMENT, sent: str = SENT) -> str:
    """Its own moment, held between the boundaries that were sent before and after it."""
    if not (fences := [it for it in boundaries if it["bySent"]]):
        return own
    times, places = sql.numbers(it["sent"] for it in fences), sql.numbers(it["moment"] for it in fences)
    return f"""_lakeplan_between({own},
      {places}[width_bucket({sent} - 1, {times})], {places}[width_bucket({sent}, {times}) + 1])"""


def moment_of_load(boundaries: list[Boundary]) -> str:
    places = sql.numbers(it["moment"] for it in boundaries)
    return f"coalesce({places}[{number_by_sent(boundaries, 'dms_timestamp')}], {moments.LOAD})"


def number_by_sent(boundaries: list[Boundary], time: str) -> str:
    """The generation in which something was sent, from 0."""
    return f"coalesce(width_bucket({moments.microseconds(time)}, {sql.numbers(it['sent'] for it in boundaries)}), 0)"


def row_ends(history: History) -> str:
    """The moments at which all rows end, as a sorted array."""
    ends = [it["moment"] for it in history.state.get("boundaries", []) if it["shownAt"] is None]
    return sql.numbers(sorted(ends, key=Decimal))


def _note_times(target: Target, history: History) -> float:
    """Answers with the time at which the earliest of `logged` was sent."""
    [(first, last_load)] = target.rows(
        f"""SELECT min(coalesce({SENT}, nullif(div(stamp, 1e50), 0))), max({SENT}) FILTER (WHERE operation = 'load')
        FROM logged"""
    )
    state = history.state
    if last_load is not None:
        state["lastLoadSent"] = max(int(last_load), state.get("lastLoadSent", 0))
    if first is None:
        return float("inf")
    state["firstSent"] = min(int(first), state.get("firstSent", int(first)))
    return int(first)


def _announced(target: Target, history: History, since: float) -> list[Boundary]:
    """Those that DMS sends before the first load begin nothing new."""
    fences: list[Boundary] = []
    truncations: list[Control] = []
    previous = None
    for control in controls.in_order(history, (*controls.ENDING_ROWS, "create-table")):
        operation, sent, moment = control["operation"], control["sent"], control["moment"]
        if operation == "truncate-table" and moment:
            truncations.append(control)
        elif sent > history.state.get("firstSent", sent) and (
            operation != "create-table" or previous == "drop-table" or _starts_load(target, history, control, since)
        ):
            if moment is None or (fences and Decimal(moment) <= Decimal(fences[-1]["moment"])):
                moment = str(sent * 10**50)
            if not fences or fences[-1]["sent"] < sent:
                fences.append(Boundary(moment=moments.boundary_at(moment), sent=sent, bySent=True, shownAt=None))
        previous = operation
    return [*fences, *_truncations(target, truncations, fences)]


def _truncations(target: Target, truncations: list[Control], fences: list[Boundary]) -> list[Boundary]:
    """With a commit time, a TRUNCATE takes its place among the changes like one of them."""
    if not truncations:
        return []
    own, sent = sql.numbers(it["moment"] or 0 for it in truncations), sql.numbers(it["sent"] for it in truncations)
    placed = target.rows(
        f"SELECT {moment_of_change(fences, 'own', 'sent')}, sent FROM unnest({own}, {sent}) t(own, sent)"
    )
    return [
        Boundary(moment=moments.boundary_at(at), sent=int(time) + 1, bySent=False, shownAt=None) for at, time in placed
    ]


def _starts_load(target: Target, history: History, create: Control, since: float) -> bool:
    """Without a `drop-table` before it, `create-table` may only mean that a task has started."""
    if create.get("nextSent", since) >= since:
        for sent, operation in target.rows(
            f"""SELECT {SENT}, operation FROM {history.log} WHERE {SENT} >= {create["sent"]}
            ORDER BY dms_timestamp, operation <> 'load' LIMIT 1"""
        ):
            create.update({"nextSent": int(sent), "startsLoad": operation == "load"})
    # A later control record may be the one that announces that load.
    later = [it["sent"] for it in controls.in_order(history, controls.ENDING_ROWS) if it["sent"] > create["sent"]]
    return create.get("startsLoad", False) and not any(sent <= create["nextSent"] for sent in later)


def _sign_of_reload(target: Target, history: History, boundaries: list[Boundary], keys: str) -> tuple[int, int] | None:
    """When the first load was sent that contradicts its own generation, and when that which it contradicts was.

    That is a load of a row which was inserted, or loaded with other values, or loaded and then changed. A change
    that DMS sent once more after the load does not count: then it has replayed both.
    """
    log = history.log
    earlier = f"""key = load.key AND dms_timestamp < load.dms_timestamp
      AND {number_by_sent(boundaries, "dms_timestamp")} = {number_by_sent(boundaries, "load.dms_timestamp")}"""
    changes = f"{log} WHERE {earlier} AND stamp > {moments.LOAD} AND last_sent < load.dms_timestamp"
    found = target.rows(
        f"""SELECT {moments.microseconds("load.dms_timestamp")}, {moments.microseconds("contradicted")}
        FROM ({keys}) keys,
          LATERAL (SELECT * FROM {log} WHERE key = keys.key AND stamp = {moments.LOAD} AND operation = 'load'
            OFFSET 0) load
          LEFT JOIN LATERAL (SELECT dms_timestamp, data FROM {log} WHERE {earlier} AND stamp = {moments.LOAD}
            ORDER BY dms_timestamp DESC, digest LIMIT 1) last ON true,
          LATERAL (SELECT CASE
            WHEN last.data IS NULL THEN (SELECT max(dms_timestamp) FROM {changes} AND operation = 'insert')
            WHEN last.data::text <> load.data::text THEN last.dms_timestamp
            ELSE (SELECT max(dms_timestamp) FROM {changes} AND dms_timestamp > last.dms_timestamp)
            END AS contradicted OFFSET 0) judged
        WHERE contradicted IS NOT NULL ORDER BY 1, 2 DESC LIMIT 1"""
    )
    return (int(found[0][0]), int(found[0][1])) if found else None


def _start_of_reload(target: Target, history: History, shown_at: int, contradicted: int) -> Boundary:
    """It began after the last change before the load that showed it, and there after the longest pause."""
    start = target.value(
        f"""WITH times AS (
          SELECT DISTINCT {SENT} AS sent, operation <> 'load' AS is_change FROM {history.log}
          WHERE {SENT} BETWEEN {contradicted} AND {shown_at})
        SELECT sent FROM (SELECT sent, sent - lag(sent) OVER (ORDER BY sent) AS pause FROM times
          WHERE sent >= (SELECT coalesce(max(sent), 0) FROM times WHERE is_change AND sent < {shown_at})) pauses
        ORDER BY pause DESC NULLS LAST, sent LIMIT 1"""
    )
    return Boundary(
        moment=moments.boundary_at(str(int(start) * 10**50)), sent=int(start), bySent=True, shownAt=shown_at
    )


def _in_order(boundaries: list[Boundary]) -> list[Boundary]:
    return sorted(boundaries, key=lambda it: (it["sent"], Decimal(it["moment"])))
