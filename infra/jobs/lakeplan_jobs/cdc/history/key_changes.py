"""A row that changes its key takes its columns along: the old key's `moved` entry gives the new key's its `base`."""

from lakeplan_jobs.cdc.history.layout import CONTENT, SEQUENCE


def hand_over(log: str) -> str:
    """For the `revised` entries. Marks the new keys as `dirty`.

    A row may move again and again, and a round of deriving for each move would be slow. So each row is carried
    through all its later moves at once. Those bases are forecasts: the moves lose their `until`, which makes the
    next round derive them properly and hand over any that turn out otherwise.
    """
    return f"""WITH RECURSIVE changed AS (
      SELECT moved_to AS key, moment, version, filled FROM revised moved
      WHERE moved_to IS NOT NULL AND is_new_content AND filled::text <> (
        SELECT base::text FROM {log} WHERE (key, moment, version) = (moved.moved_to, moved.moment, moved.version))),
    carried AS (
      SELECT *, NULL::tid AS entry FROM changed
      WHERE version NOT IN (SELECT later.version FROM changed move, LATERAL ({_next_move(log)}) later)
      UNION ALL SELECT later.* FROM carried move, LATERAL ({_next_move(log)}) later),
    reopened AS (UPDATE {log} SET until = NULL WHERE ctid = ANY (ARRAY(SELECT entry FROM carried))),
    handed AS (
      UPDATE {log} log SET base = carried.filled FROM carried
      WHERE (log.key, log.moment, log.version) = (carried.key, carried.moment, carried.version)
      RETURNING log.key, log.moment)
    INSERT INTO dirty SELECT * FROM handed"""


def _next_move(log: str) -> str:
    """Where the row that `move` brought goes next, if only plain updates lie between, and what it holds by then."""
    return f"""SELECT moved_to, moment, version, move.filled || (
        SELECT _lakeplan_merge({CONTENT} ORDER BY {SEQUENCE}) FROM {log}
        WHERE key = move.key AND moment BETWEEN move.moment AND ending.moment), entry
      FROM (SELECT ctid AS entry, moved_to, moment, version FROM {log}
        WHERE key = move.key AND moment > move.moment AND (operation <> 'update' OR base IS NOT NULL)
        ORDER BY {SEQUENCE} LIMIT 1) ending
      WHERE moved_to IS NOT NULL"""
