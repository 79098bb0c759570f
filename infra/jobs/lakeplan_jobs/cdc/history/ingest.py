"""Takes one table's messages in: each becomes an entry of its log, a repeat, or a reject."""

from collections import Counter

from lakeplan_jobs.cdc.history import lob_marks, messages, sql, tables
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.column_types import inferred_type, value_of
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.columns.names import lake_name, matches_pattern
from lakeplan_jobs.protocol.cdc import Table
from lakeplan_jobs.runtime.errors import TaskError

#: PostgreSQL holds 1,600, and counts those that were dropped.
_MAX_COLUMNS = 1000


def log_messages(target: Target, history: History, table: Table, which: str) -> Counter[str]:
    """Of the messages in `parsed` that meet a condition. Marks their keys as `dirty`, and answers with counts."""
    messages.validate(target, table, f"NOT is_control AND {which}")
    _note_columns(target, history)
    [counts] = target.rows(
        """SELECT count(*), count(problem), count(*) FILTER (WHERE problem IS NULL AND is_untimed) FROM arrived"""
    )
    arrived, rejected, untimed = map(int, counts)
    if rejected:
        _reject(target, history)
    versions = 0
    if arrived > rejected:
        evolve_schema(target, history, table)
        versions = _log_changes(target, history, table)
    return Counter(versions=versions, repeats=arrived - rejected - versions, rejected=rejected, untimed=untimed)


def evolve_schema(target: Target, history: History, table: Table) -> None:
    kinds = history.state["kinds"]
    columns = [*table["key"], *sorted({*kinds, *table["columns"], *history.large_columns})]
    types = {column: table["columns"].get(column) or inferred_type(kinds.get(column, ())) for column in columns}
    tables.set_columns(target, history, types)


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
    """A change is known by its content, less the time at which DMS sent it: that differs when DMS sends it again."""
    new_key = {part: sql.field("data", part) for part in table["key"]}
    old_key = {part: f"coalesce(nullif({sql.field('before', part)}, 'null'), {new_key[part]})" for part in new_key}
    shared = "moment, version, first_sent, kafka_timestamp, kafka_partition, kafka_offset, last_revision"
    new_versions = target.value(
        f"""WITH changes AS (
          SELECT *, {sql.digest_of("operation", "moment", "data", "before")} AS version,
            {_key(table, new_key)} AS key,
            CASE WHEN before IS NOT NULL THEN {_key(table, old_key)} END AS old_key
          FROM arrived WHERE problem IS NULL),
        firsts AS (
          SELECT DISTINCT ON (version) key, old_key, moment, version, operation, data, before, fetched,
            kafka_timestamp, kafka_partition, kafka_offset,
            min(dms_timestamp) OVER copies AS first_sent, max(revision) OVER copies AS last_revision
          FROM changes WINDOW copies AS (PARTITION BY version)
          ORDER BY version, kafka_timestamp, kafka_partition, kafka_offset),
        logged AS (
          INSERT INTO {history.log} AS known (key, moment, version, dms_timestamp, kafka_timestamp, kafka_partition,
            kafka_offset, revision, operation, data, before, moved_to, base, cut, fetched)
          SELECT key, {shared}, operation, data, before, NULL, CASE WHEN old_key <> key THEN '{{}}'::jsonb END,
            {lob_marks.marks(table["lobs"]) if "lobs" in table else "NULL::jsonb"}, fetched FROM firsts
          UNION ALL SELECT old_key, {shared}, 'moved', {sql.json_row(old_key)}, NULL, key, NULL, NULL, NULL
            FROM firsts WHERE old_key <> key
          ORDER BY 1, 2
          ON CONFLICT (key, moment, version) DO UPDATE SET until = NULL,
            dms_timestamp = least(known.dms_timestamp, excluded.dms_timestamp),
            revision = greatest(known.revision, excluded.revision)
          WHERE excluded.dms_timestamp < coalesce(known.dms_timestamp, 'infinity') OR excluded.revision > known.revision
          RETURNING key, moment, filled IS NULL AND operation <> 'moved' AS is_new),
        noted AS (INSERT INTO dirty SELECT key, moment FROM logged)
        SELECT count(*) FROM logged WHERE is_new"""
    )
    return int(new_versions)


def _key(table: Table, parts: dict[str, str]) -> str:
    """Where a part has a declared type, all spellings of one value are one key."""

    def typed(column: str, sent: str) -> str:
        text, type_ = f"({sent} #>> '{{}}')", table["columns"].get(column)
        return f"to_jsonb({value_of(text, type_)})" if type_ else sent

    return sql.key_of(f"coalesce(nullif({typed(column, sent)}, 'null'), '[]')" for column, sent in parts.items())
