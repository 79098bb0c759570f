"""Derives the versions of the `dirty` keys from their log: each whole row, and how long it was valid."""

from lakeplan_jobs.cdc.history import column_changes, generations, key_changes, lob_marks, moments, outbox, tables
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.layout import CONTENT, ENDINGS, SEQUENCE
from lakeplan_jobs.cdc.history.target import Target

# PostgreSQL's deletes hold the key, and null for each other column.
_SENT_VALUES = f"""CASE WHEN operation = 'delete' THEN (SELECT coalesce(jsonb_object_agg(field, value), '{{}}')
  FROM jsonb_each({CONTENT}) fields(field, value) WHERE value <> 'null') ELSE {CONTENT} END"""


def derive(target: Target, history: History) -> None:
    """A row that changes its key takes its columns along, which makes the new key dirty for another round."""
    while True:
        target.execute(f"TRUNCATE revised; {_revise(history)}; TRUNCATE dirty; {_store(history)}")
        tables.write_revised(target, history)
        if history.is_joined:
            target.execute(_note_touched(history))
        if history.outgoing_topic:
            target.execute(
                f"""INSERT INTO unsent SELECT key, moment FROM revised WHERE is_new_content
                UNION ALL SELECT key, until FROM revised WHERE until = ANY ({generations.row_ends(history)})"""
            )
        if history.has_whole_rows or not target.execute(key_changes.hand_over(history.log)):
            break
    if history.outgoing_topic:
        outbox.enqueue(target, history)


def _revise(history: History) -> str:
    """The entry before a key's first dirty moment is derived already, and seeds the ones after it.

    A change of key starts no new life where the new key has one: the load may have seen the row there already.
    """
    from_scratch = "('load', 'insert', 'update')" if history.has_whole_rows else "('load', 'insert')"
    ends, steps = generations.row_ends(history), column_changes.steps_since_previous(history)
    content = f"CASE WHEN is_seed THEN filled ELSE coalesce(base, '{{}}') || {_SENT_VALUES} END"
    return f"""WITH chain AS (
      SELECT entry.*, entry.moment < first.moment AS is_seed,
        width_bucket(entry.moment, {ends}) AS generation
      FROM (SELECT key, min(moment) AS moment FROM dirty GROUP BY key ORDER BY key) first, LATERAL (
        SELECT ctid AS entry, * FROM {history.log}
        WHERE {moments.since_last_before(history.log, "first.key", "first.moment")} OFFSET 0) entry),
    linked AS (
      SELECT *, coalesce(lag(operation) OVER past IN {ENDINGS} OR lag(generation) OVER past < generation, true)
          AS has_no_past, {steps or "NULL"} AS steps,
        CASE WHEN operation IN {ENDINGS} THEN moment
          ELSE least(lead(moment) OVER past, {ends}[generation + 1], {moments.FOREVER}) END
        AS new_until
      FROM chain WINDOW past AS (PARTITION BY key ORDER BY {SEQUENCE})),
    lives AS (
      SELECT *, count(*) FILTER (WHERE is_seed OR has_no_past OR operation IN {from_scratch})
        OVER (PARTITION BY key ORDER BY {SEQUENCE}) AS life
      FROM linked),
    derived AS (
      SELECT *, {f"_lakeplan_fill({content}, steps)" if steps else f"_lakeplan_merge({content})"}
          OVER (PARTITION BY key, life ORDER BY {SEQUENCE}) AS new_filled,
        CASE WHEN is_seed THEN orphan
          ELSE has_no_past AND base IS NULL AND operation IN ('update', 'moved') END AS new_orphan
      FROM lives),
    compared AS (
      -- As text, since 1.0 and 1.00 are equal as jsonb.
      SELECT *, until IS NULL OR filled IS NULL OR NOT is_seed AND filled::text <> new_filled::text AS is_new_content
      FROM derived)
    INSERT INTO revised
    SELECT entry, key, {moments.stamp_of("stamp")}, digest, origin, moment, version, operation, dms_timestamp,
      kafka_timestamp, kafka_partition, kafka_offset, moved_to,
      new_filled, new_until, new_orphan, filled, until, is_new_content
    FROM compared WHERE is_new_content OR new_until <> until OR new_orphan <> orphan"""


def _store(history: History) -> str:
    return f"""UPDATE {history.log} log SET filled = revised.filled, until = revised.until, orphan = revised.orphan,
      awaits = log.root IS NULL AND {lob_marks.awaits(history.large_columns, "revised")}
    FROM revised WHERE log.ctid = revised.entry"""


def _note_touched(history: History) -> str:
    """For the reports: the rows as they were and as they are, each with the first moment at which they differ."""
    return f"""INSERT INTO touched
    SELECT {history.id}, key, filled, CASE WHEN is_new_content THEN moment ELSE least(until, old_until) END FROM revised
    UNION ALL SELECT {history.id}, key, old_filled, moment FROM revised
      WHERE is_new_content AND old_filled IS NOT NULL"""
