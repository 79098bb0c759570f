"""Outgoing messages. They are stored with the rows that cause them and removed once sent, so none is lost."""

from lakeplan_jobs.cdc.history import generations, moments, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.layout import ENDINGS, LAST_FIRST, SEQUENCE
from lakeplan_jobs.cdc.history.lob_marks import mark_of
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.cdc.streams.stream import Stream

_MESSAGES_AT_ONCE, _BYTES_AT_ONCE = 20_000, 8 * 2**20


def metadata(history: History, operation: str, sent: str) -> str:
    """As DMS writes it, for the entry whose `stamp` is in scope."""
    schema, _, table = history.source_name.partition(".")
    return f"""jsonb_strip_nulls(jsonb_build_object(
      'timestamp', {_iso(sent)}, 'record-type', 'data', 'operation', {operation}, 'partition-key-type', 'primary-key',
      'schema-name', {sql.text(schema)}, 'table-name', {sql.text(table)},
      'commit-timestamp', {_iso(moments.time_of("stamp"))},
      'transaction-id', {moments.transaction_of("stamp")}, 'transaction-record-id', {moments.record_of("stamp")}))"""


def withdrawal(history: History) -> list[str]:
    """Steps of a WITH that has `gone`: the key, moment and data of versions that were sent, and have never been."""
    remembered = f"""remembered AS (
      INSERT INTO _lakeplan_withdrawn AS known
      SELECT DISTINCT ON (key) {history.id}, key, moment, data FROM gone ORDER BY key, moment DESC
      ON CONFLICT (table_id, key) DO UPDATE SET moment = excluded.moment, data = excluded.data
      WHERE excluded.moment > known.moment)"""
    to_restate = "to_restate AS (INSERT INTO unsent SELECT key, moment FROM gone)"
    return [remembered, to_restate] if history.outgoing_topic else []


def enqueue(target: Target, history: History) -> None:
    """The versions at the `unsent` moments, and the rows that a boundary ends at one.

    A message cannot be taken back. Where a version that was sent is withdrawn, and nothing real comes after it, the
    row's true last state goes out at that moment, so that a consumer ends with the same current row.
    """
    operation = f"CASE WHEN operation IN {ENDINGS} THEN 'delete' ELSE 'insert' END"
    row = f"filled - {sql.texts(map(mark_of, history.large_columns))}"
    # A consumer cannot tell the order of these from their commit times and ids.
    order = "jsonb_strip_nulls(jsonb_build_object('lakeplan-moment', nullif(moment, stamp)::text))"
    target.execute(
        f"""WITH outgoing AS (
          SELECT key, operation, filled, {SEQUENCE}
          FROM (SELECT DISTINCT key, moment FROM unsent) unsent JOIN {history.log} USING (key, moment)
          UNION ALL
          SELECT unsent.key, 'delete', last.filled, unsent.moment, 0, NULL, NULL, NULL
          FROM (SELECT DISTINCT key, moment FROM unsent WHERE moment = ANY ({generations.row_ends(history)})) unsent,
            LATERAL (SELECT * FROM {history.log} WHERE key = unsent.key AND moment <= unsent.moment
              ORDER BY {LAST_FIRST} LIMIT 1) last
          WHERE last.moment < unsent.moment AND last.until = unsent.moment
          UNION ALL
          SELECT gone.key, CASE WHEN last.until = {moments.FOREVER} THEN 'insert' ELSE 'delete' END,
            coalesce(last.filled, gone.data), gone.moment, coalesce(last.revision, 0), NULL, NULL, NULL
          FROM (SELECT DISTINCT key FROM unsent) unsent, LATERAL (
            SELECT * FROM _lakeplan_withdrawn WHERE table_id = {history.id} AND key = unsent.key OFFSET 0) gone
          LEFT JOIN LATERAL (SELECT * FROM {history.log} WHERE key = gone.key AND moment IS NOT NULL
            ORDER BY {LAST_FIRST} LIMIT 1) last ON true
          WHERE gone.moment > coalesce(last.moment, {moments.BEFORE_ALL}))
        INSERT INTO _lakeplan_outbox (table_id, key, message)
        SELECT {history.id}, key,
          jsonb_build_object('data', {row}, 'metadata', {metadata(history, operation, "now()")} || {order})
        FROM outgoing, LATERAL (SELECT {moments.stamp_of("moment")} AS stamp OFFSET 0) stamped ORDER BY {SEQUENCE};
        TRUNCATE unsent"""
    )


def send(target: Target, history: History, stream: Stream, topic: str) -> None:
    """After a crash some go out twice, which changes nothing for a consumer."""
    waiting = f"_lakeplan_outbox WHERE table_id = {history.id}"
    while True:
        [(last, lines)] = target.rows(
            f"""SELECT max(id), string_agg(key || chr(9) || message, chr(10) ORDER BY id) FROM (
              SELECT *, sum(octet_length(message)) OVER (ORDER BY id) - octet_length(message) AS bytes_before FROM (
                SELECT id, key, jsonb_set(message, '{{metadata,lakeplan-revision}}', to_jsonb(id))::text AS message
                FROM {waiting} ORDER BY id LIMIT {_MESSAGES_AT_ONCE}) first) sized
            WHERE bytes_before < {_BYTES_AT_ONCE}"""
        )
        if last is None:
            return
        target.task.check_may_publish()
        stream.send(topic, lines)
        target.execute(f"DELETE FROM {waiting} AND id <= {int(last)}")


def _iso(time: str) -> str:
    return f"""to_char({time} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')"""
