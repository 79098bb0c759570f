"""Takes one table's messages in: each becomes an entry of its log, a repeat, or a reject."""

from collections import Counter

from lakeplan_jobs.cdc.history import column_changes, key_changes, lob_marks, messages, placement, sql, tables, versions
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.column_types import inferred_type, value_of
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.columns.names import lake_name, matches_pattern
from lakeplan_jobs.protocol.cdc import Table
from lakeplan_jobs.runtime.errors import TaskError

#: PostgreSQL holds 1,600, and counts those that were dropped.
_MAX_COLUMNS = 1000


def log_messages(target: Target, history: History, table: Table, which: str) -> Counter[str]:
    """Of the messages in `parsed` that meet a condition. Answers with counts. `derive_logged` must follow."""
    messages.validate(target, table, f"NOT is_control AND {which}")
    _note_columns(target, history)
    [counts] = target.rows(
        """SELECT count(*), count(problem), count(*) FILTER (WHERE problem IS NULL AND is_untimed),
          count(origin -> 'transaction-id') FILTER (WHERE problem IS NULL) FROM arrived"""
    )
    arrived, rejected, untimed, text_ids = map(int, counts)
    if rejected:
        _reject(target, history)
    if text_ids:
        history.state["hasTextIds"] = True
    new = 0
    if arrived > rejected:
        evolve_schema(target, history, table)
        new = _log_changes(target, history, table)
    return Counter(versions=new, repeats=arrived - rejected - new, rejected=rejected, untimed=untimed)


def derive_logged(target: Target, history: History, table: Table) -> int:
    """Brings the versions in line with `logged` and the control records. Answers how many new loads are repeats."""
    if "types" not in history.state:
        return 0
    placement.place_logged(target, history)
    column_changes.follow(target, history)
    evolve_schema(target, history, table)
    repeats = placement.count_repeated_loads(target, history)
    target.execute("TRUNCATE logged")
    key_changes.resolve_collisions(target, history)
    versions.derive(target, history)
    return repeats


def evolve_schema(target: Target, history: History, table: Table) -> None:
    kinds = dict(history.state["kinds"])
    for old, new in column_changes.renames(history):
        if old in kinds:
            _check_guardrail(target, history, [new])
            kinds[new] = [*kinds.get(new, ()), *kinds[old]]
    columns = [*table["key"], *sorted({*kinds, *table["columns"], *history.large_columns})]
    types = {column: table["columns"].get(column) or inferred_type(kinds.get(column, ())) for column in columns}
    tables.set_columns(target, history, types | ({"transaction_id": "text"} if "hasTextIds" in history.state else {}))


def _reject(target: Target, history: History) -> None:
    target.execute(
        f"""INSERT INTO {target.named(f"{history.name}_rejects")}
        SELECT topic, kafka_partition, kafka_offset, kafka_timestamp, problem, message, {sql.digest_of("message")}
        FROM arrived WHERE problem IS NOT NULL ON CONFLICT DO NOTHING"""
    )


def _note_columns(target: Target, history: History) -> None:
    """Rejects the messages whose new columns would not fit. The columns of small messages get their place first."""
    kinds = history.state["kinds"]
    seen = target.rows(
        """SELECT key, jsonb_typeof(value) FROM arrived, jsonb_each(data) WHERE problem IS NULL
        GROUP BY 1, 2 ORDER BY min(octet_length(message)), 1"""
    )
    columns = list(dict.fromkeys([*kinds, *(column for column, _ in seen)]))
    if surplus := columns[_MAX_COLUMNS:]:
        reason = sql.text(f"the table would have more than {_MAX_COLUMNS} columns")
        target.execute(f"UPDATE arrived SET problem = {reason} WHERE problem IS NULL AND data ?| {sql.texts(surplus)}")
        return _note_columns(target, history)
    _check_guardrail(target, history, columns)
    for column, kind in seen:
        kinds[column] = sorted({*kinds.get(column, ()), kind})


def _check_guardrail(target: Target, history: History, columns: list[str]) -> None:
    for pattern in target.plan["sensitiveColumns"]:
        for column in columns:
            if matches_pattern(pattern, column) or matches_pattern(_spelled_pattern(pattern), column):
                raise TaskError(
                    f'Table {history.name}: the column "{column}" matches "{pattern}" of the guardrail '
                    "sensitiveColumns, and a change stream is kept as it is sent. Have DMS remove the column and "
                    "send to a new topic, or add a waiver for this plan."
                )


def _spelled_pattern(pattern: str) -> str:
    return "*".join(map(lake_name, pattern.split("*")))


def _log_changes(target: Target, history: History, table: Table) -> int:
    """A change is known by its content, less the time at which DMS sent it: that differs when DMS sends it again.

    A load is known by both, as only its generation shows whether it is a repeat.
    """
    new_key = {part: sql.field("data", part) for part in table["key"]}
    old_key = {part: f"coalesce(nullif({sql.field('before', part)}, 'null'), {new_key[part]})" for part in new_key}
    content, more = ("operation", "stamp", "data", "before"), "origin - '{stream-position,commit-timestamp}'::text[]"
    shared = """stamp, digest, origin, moment, version, revision, dms_timestamp, last_sent,
      kafka_timestamp, kafka_partition, kafka_offset"""
    is_earlier = "excluded.dms_timestamp < coalesce(known.dms_timestamp, 'infinity')"
    is_corrected = "excluded.revision > greatest(known.revision, 0)"
    [(new_versions, moves)] = target.rows(
        f"""WITH changes AS (
          SELECT *, CASE WHEN operation = 'load' THEN {sql.digest_of(*content, "dms_timestamp")}
              WHEN {more} <> '{{}}' THEN {sql.digest_of(*content, more)} ELSE {sql.digest_of(*content)} END AS digest,
            {_key(table, new_key)} AS key,
            CASE WHEN before IS NOT NULL THEN {_key(table, old_key)} END AS old_key
          FROM arrived WHERE problem IS NULL),
        firsts AS (
          SELECT DISTINCT ON (digest) key, old_key, stamp, digest, operation, data, before, fetched,
            kafka_timestamp, kafka_partition, kafka_offset, first_value(origin) OVER copies AS origin,
            min(dms_timestamp) OVER copies AS dms_timestamp, max(dms_timestamp) OVER copies AS last_sent,
            max(revision) OVER copies AS revision
          FROM changes WINDOW copies AS (PARTITION BY digest ORDER BY origin IS NULL, dms_timestamp
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
          ORDER BY digest, kafka_timestamp, kafka_partition, kafka_offset),
        placed AS (
          SELECT *, {placement.version_at("moment")} AS version
          FROM (SELECT *, {placement.moment_of_entry(history)} AS moment FROM firsts OFFSET 0) timed),
        written AS (
          INSERT INTO {history.log} AS known (key, {shared}, operation, data, before, moved_to, base, cut, fetched)
          SELECT key, {shared}, operation, data, before, NULL, CASE WHEN old_key <> key THEN '{{}}'::jsonb END,
            {lob_marks.marks(table["lobs"]) if "lobs" in table else "NULL::jsonb"}, fetched FROM placed
          UNION ALL SELECT old_key, {shared}, 'moved', {sql.json_row(old_key)}, NULL, key, NULL, NULL, NULL
            FROM placed WHERE old_key <> key
          ORDER BY 1, 2
          ON CONFLICT (key, stamp, digest) DO UPDATE SET
            until = CASE WHEN {is_earlier} OR {is_corrected} THEN NULL ELSE known.until END,
            origin = coalesce(CASE WHEN {is_earlier} THEN excluded.origin END, known.origin, excluded.origin),
            dms_timestamp = least(known.dms_timestamp, excluded.dms_timestamp),
            last_sent = greatest(known.last_sent, excluded.last_sent),
            revision = CASE WHEN {is_corrected} THEN excluded.revision ELSE known.revision END
          WHERE {is_earlier} OR {is_corrected} OR excluded.last_sent > known.last_sent
            OR known.origin IS NULL AND excluded.origin IS NOT NULL
          RETURNING key, stamp, digest, operation, dms_timestamp, moment, xmax = 0 AS is_new),
        listed AS (INSERT INTO logged SELECT key, stamp, digest, operation, dms_timestamp, is_new FROM written),
        noted AS (INSERT INTO dirty SELECT key, moment FROM written)
        SELECT count(*) FILTER (WHERE is_new AND operation <> 'moved'), count(*) FILTER (WHERE operation = 'moved')
        FROM written"""
    )
    if int(moves):
        history.state["hasKeyChanges"] = True
    return int(new_versions)


def _key(table: Table, parts: dict[str, str]) -> str:
    """Where a part has a declared type, all spellings of one value are one key."""

    def typed(column: str, sent: str) -> str:
        text, type_ = f"({sent} #>> '{{}}')", table["columns"].get(column)
        return f"to_jsonb({value_of(text, type_)})" if type_ else sent

    return sql.key_of(f"coalesce(nullif({typed(column, sent)}, 'null'), '[]')" for column, sent in parts.items())
