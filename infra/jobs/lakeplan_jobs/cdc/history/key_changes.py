"""A row that changes its key takes its columns along: the old key's `moved` entry gives the new key's its `base`."""

import json
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from lakeplan_jobs.cdc.history import generations, placement, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.layout import CONTENT, ENDINGS, LAST_FIRST, SEQUENCE, TRANSACTION
from lakeplan_jobs.cdc.history.target import Target


class _Entry(NamedTuple):
    ctid: str
    moment: str
    transaction: str
    #: Counts the boundaries at which all rows ended.
    generation: int
    arrives: bool
    leaves: bool


def resolve_collisions(target: Target, history: History) -> None:
    """Makes the key changes of one transaction take effect together, for the `dirty` keys.

    In `SET id = id + 1`, or a swap, a row takes a key that another one gives up only later in the transaction.
    That other row is made to leave just before: at the same moment, with a lower revision.
    """
    if not history.state.get("hasKeyChanges"):
        return
    moves: list[tuple[str, str, int]] = []
    for last_before, entries in json.loads(target.value(_contested_keys(history)) or "[]"):
        moves += _departures(last_before and _Entry(*last_before), [_Entry(*entry) for entry in entries])
    if moves:
        placement.move_entries(
            target,
            history,
            f"""SELECT found.*, (move ->> 1)::numeric AS new_moment, version AS new_version,
              (move ->> 2)::bigint AS new_revision
            FROM jsonb_array_elements({sql.text(json.dumps(moves))}) move,
              LATERAL (SELECT ctid AS entry, * FROM {history.log} WHERE ctid = (move ->> 0)::tid OFFSET 0) found""",
        )


def _departures(previous: _Entry | None, entries: list[_Entry]) -> Iterator[tuple[str, str, int]]:
    """Each with its moment and revision. Of the rows that share the key, the one that had it first leaves first."""
    is_taken = previous is not None and not previous.leaves
    waiting: deque[_Entry] = deque()
    for entry in entries:
        if previous and previous.generation != entry.generation:
            is_taken = False
        if previous and (previous.generation, previous.transaction) != (entry.generation, entry.transaction):
            waiting.clear()
        if entry.leaves and waiting:
            yield entry.ctid, waiting.popleft().moment, -1
        elif entry.leaves:
            yield entry.ctid, entry.moment, 0
            is_taken = False
        else:
            if entry.arrives and is_taken:
                waiting.append(entry)
            is_taken = True
        previous = entry


def _contested_keys(history: History) -> str:
    """For each key, its entries from the first key change in a dirty transaction on, and the one before them."""
    log = history.log

    def fields(moment: str) -> str:
        return f"""json_build_array(ctid::text, {moment}::text, {TRANSACTION},
          width_bucket({moment}, {generations.row_ends(history)}), base IS NOT NULL, operation IN {ENDINGS})"""

    return f"""WITH starts AS (
      SELECT first.key, min(arrival.moment) AS moment
      FROM (SELECT key, min(moment) AS moment FROM dirty GROUP BY key) first,
        LATERAL (SELECT DISTINCT {TRANSACTION} AS id FROM {log} WHERE key = first.key AND moment >= first.moment) later,
        LATERAL (SELECT moment FROM {log} WHERE key = first.key AND base IS NOT NULL AND {TRANSACTION} = later.id
          OFFSET 0) arrival
      GROUP BY first.key)
    SELECT json_agg(json_build_array((
      SELECT {fields("moment")} FROM {log} WHERE key = starts.key AND moment < starts.moment
      ORDER BY {LAST_FIRST} LIMIT 1), entries))
    FROM starts, LATERAL (
      SELECT json_agg({fields("as_sent")} ORDER BY as_sent, kafka_partition, kafka_offset, version) AS entries
      FROM (SELECT ctid, *, {placement.moment_of_entry(history)} AS as_sent FROM {log}
        WHERE key = starts.key AND moment >= starts.moment OFFSET 0) entry
      HAVING bool_or(operation IN {ENDINGS})) listed"""


def hand_over(log: str) -> str:
    """For the `revised` entries. Marks the new keys as `dirty`.

    A row may move again and again, and a round of deriving for each move would be slow. So each row is carried
    through all its later moves at once. Those bases are forecasts: the moves lose their `until`, which makes the
    next round derive them properly and hand over any that turn out otherwise.
    """
    return f"""WITH RECURSIVE changed AS (
      SELECT moved_to AS key, stamp, digest, filled FROM revised moved
      WHERE moved_to IS NOT NULL AND is_new_content AND filled::text <> (
        SELECT base::text FROM {log} WHERE (key, stamp, digest) = (moved.moved_to, moved.stamp, moved.digest))),
    carried AS (
      SELECT *, NULL::tid AS entry FROM changed
      WHERE digest NOT IN (SELECT later.digest FROM changed move, LATERAL ({_next_move(log)}) later)
      UNION ALL SELECT later.* FROM carried move, LATERAL ({_next_move(log)}) later),
    reopened AS (UPDATE {log} SET until = NULL WHERE ctid = ANY (ARRAY(SELECT entry FROM carried))),
    handed AS (
      UPDATE {log} log SET base = carried.filled FROM carried
      WHERE (log.key, log.stamp, log.digest) = (carried.key, carried.stamp, carried.digest)
      RETURNING log.key, log.moment)
    INSERT INTO dirty SELECT * FROM handed"""


def _next_move(log: str) -> str:
    """Where the row that `move` brought goes next, if only plain updates lie between, and what it holds by then."""
    return f"""SELECT moved_to, stamp, digest, move.filled || arrival.content || coalesce((
        SELECT _lakeplan_merge({CONTENT} ORDER BY {SEQUENCE}) FROM {log}
        WHERE key = move.key AND moment > arrival.moment AND moment < ending.moment), '{{}}') || ending.data, entry
      FROM (SELECT moment, {CONTENT} AS content FROM {log}
          WHERE (key, stamp, digest) = (move.key, move.stamp, move.digest) OFFSET 0) arrival,
        LATERAL (SELECT ctid AS entry, moved_to, moment, stamp, digest, data FROM {log}
          WHERE key = move.key AND moment > arrival.moment AND (operation <> 'update' OR base IS NOT NULL)
          ORDER BY {SEQUENCE} LIMIT 1) ending
      WHERE moved_to IS NOT NULL"""
