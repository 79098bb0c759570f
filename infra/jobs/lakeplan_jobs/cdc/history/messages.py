"""Reads DMS messages: `inbox` -> `parsed` -> one table's in `arrived`, each with its problem if it has one."""

import json

from lakeplan_jobs.cdc.history import moments, sql
from lakeplan_jobs.cdc.history.column_types import TOO_WIDE, fits
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.cdc.names import column_name
from lakeplan_jobs.protocol.cdc import Table

#: Within what an entry of an index can hold.
_MAX_KEY_BYTES = 2000
#: A page of 8 kB, less lakeplan's own columns. A value over 24 bytes can move out of it, and leaves a pointer.
_MAX_ROW_BYTES, _MAX_INLINE_BYTES, _POINTER_BYTES = 7800, 24, 18
#: Of an id or a stream position, far beyond any database's; and of the moment that such a position can give.
_MAX_ID_LENGTH, _MAX_MOMENT_LENGTH = 200, 1500

INBOX = """SELECT topic, kafka_partition, kafka_offset, value, NULL::jsonb AS fetched,
  timestamptz 'epoch' + kafka_millis * interval '1 millisecond' AS kafka_timestamp FROM inbox"""


def _whole_number(field: str, digits: int) -> str:
    """Tools that pass messages on may write 12 as 12.0."""
    number = f"^-?[0-9]{{1,{digits}}}([.]0+)?$"
    return f"CASE WHEN meta ->> '{field}' ~ '{number}' THEN trunc((meta ->> '{field}')::numeric) END"


def _text(field: str) -> str:
    return f"left(nullif(meta ->> '{field}', ''), {_MAX_ID_LENGTH})"


#: Columns for a row of `parsed`, from which the next two follow.
METADATA = f"""lower(meta ->> 'operation') AS operation,
  _lakeplan_time(meta ->> 'timestamp') AS sent, _lakeplan_time(meta ->> 'commit-timestamp') AS committed,
  {_whole_number("transaction-id", moments.TRANSACTION_DIGITS)} AS transaction_id,
  {_whole_number("transaction-record-id", moments.RECORD_DIGITS)} AS record_id"""
STAMP = moments.stamp_from("coalesce(committed, sent)", "transaction_id", "record_id")
#: In the form of metadata, so that a rebuild can put the message together again.
ORIGIN = f"""nullif(jsonb_strip_nulls(jsonb_build_object('stream-position', {_text("stream-position")},
  'transaction-id', CASE WHEN transaction_id IS NULL THEN {_text("transaction-id")} END,
  'transaction-record-id', CASE WHEN record_id IS NULL THEN {_text("transaction-record-id")} END,
  'commit-timestamp', CASE WHEN committed IS NULL THEN '' END,
  'lakeplan-moment', CASE WHEN meta ->> 'lakeplan-moment' ~ '^[1-9][0-9]{{0,67}}[.][0-9]*[37]$'
    AND length(meta ->> 'lakeplan-moment') < {_MAX_MOMENT_LENGTH} THEN meta ->> 'lakeplan-moment' END)), '{{}}')"""


def parse(target: Target, raw: str) -> None:
    """`raw` is a query with the columns of `INBOX`. The before-image's field has whatever name the DMS task gave it."""
    target.execute(
        f"""TRUNCATE parsed; INSERT INTO parsed
        SELECT topic, kafka_partition, kafka_offset, kafka_timestamp, message, problem,
          nullif(doc #>> '{{metadata,schema-name}}', '') || '.' || nullif(doc #>> '{{metadata,table-name}}', ''),
          coalesce(lower(doc #>> '{{metadata,operation}}') IN ('truncate', 'truncate-table'), false)
            OR coalesce(lower(doc #>> '{{metadata,record-type}}') = 'control', doc ? 'control', false),
          doc -> 'metadata', CASE WHEN jsonb_typeof(doc -> 'data') = 'object' THEN doc -> 'data' END,
          CASE WHEN lower(doc #>> '{{metadata,operation}}') = 'update' THEN (
            SELECT image FROM jsonb_each(doc - '{{data,metadata}}'::text[]) fields(field, image)
            WHERE jsonb_typeof(image) = 'object' AND image <> '{{}}'
            ORDER BY field !~* 'before', field COLLATE "C" LIMIT 1) END,
          CASE WHEN jsonb_typeof(doc -> 'control') = 'object' THEN doc -> 'control' END, fetched
        FROM ({raw}) raw, _lakeplan_read(value)"""
    )


def validate(target: Target, table: Table, which: str) -> None:
    """Fills `arrived` with the messages of `parsed` that meet a condition."""
    names = _column_names(target, which)
    problems = " ".join(f"WHEN {when} THEN {reason}" for when, reason in _problems(table, names))
    target.execute(
        f"""TRUNCATE arrived; INSERT INTO arrived
        SELECT topic, kafka_partition, kafka_offset, kafka_timestamp, message, verdict, operation,
          CASE WHEN verdict IS NOT NULL THEN NULL WHEN operation = 'load' THEN {moments.LOAD} ELSE {STAMP} END,
          CASE WHEN operation <> 'load' THEN {ORIGIN} END,
          operation <> 'load' AND committed IS NULL, sent, coalesce(revision, 0), named, named_before, fetched
        FROM (SELECT *, CASE {problems} END AS verdict FROM (
          SELECT *, {METADATA},
            substring(meta ->> 'lakeplan-revision' FROM '^[0-9]{{1,18}}$')::bigint AS revision,
            {_renamed("data", names)} AS named, {_renamed("before", names)} AS named_before
          FROM parsed WHERE {which} OFFSET 0) fields OFFSET 0) judged"""
    )
    for column, type_ in table["columns"].items():
        if type_ != "text":
            _refuse_misfits(target, "data", column, type_)
            if column in table["key"]:
                _refuse_misfits(target, "before", column, type_)


def _column_names(target: Target, which: str) -> dict[str, str]:
    found = target.rows(
        f"SELECT DISTINCT jsonb_object_keys(data || coalesce(before, '{{}}')) FROM parsed WHERE {which}"
    )
    return {name: column_name(name) for (name,) in found}


def _renamed(row: str, names: dict[str, str]) -> str:
    if all(sent == kept for sent, kept in names.items()):
        return row
    new_name = f"coalesce({sql.text(json.dumps(names))}::jsonb ->> key, key)"
    return f"(SELECT jsonb_object_agg({new_name}, value) FROM jsonb_each({row}))"


def _problems(table: Table, names: dict[str, str]) -> list[tuple[str, str]]:
    """Conditions and reasons, as SQL. The first that holds is the message's."""
    is_change = "operation <> 'load'"
    key_bytes = " + ".join(f"coalesce(octet_length({sql.field_text('named', part)}), 0)" for part in table["key"])
    fixed = {
        "jsonb_typeof(meta) IS DISTINCT FROM 'object'": "the message has no metadata",
        "source IS NULL": "the metadata has no schema-name or no table-name",
        "coalesce(operation, '') NOT IN ('load', 'insert', 'update', 'delete')": (
            "the operation is not load, insert, update or delete"
        ),
        "data IS NULL": "the message has no data",
        f"{is_change} AND committed IS NULL AND meta ->> 'commit-timestamp' <> ''": "commit-timestamp is not a time",
        f"{is_change} AND coalesce(committed, sent) IS NULL": "neither commit-timestamp nor timestamp holds a time",
        **{_lacks(part): f'the key column "{part}" has no value' for part in table["key"]},
        f"{key_bytes} > {_MAX_KEY_BYTES}": f"the key is longer than {_MAX_KEY_BYTES} bytes",
    }
    problems = [("problem IS NOT NULL", "problem"), *((when, sql.text(reason)) for when, reason in fixed.items())]
    if len(set(names.values())) < len(names):
        twins = f"""(SELECT string_agg(to_json(key)::text, ' and ') FROM jsonb_object_keys(data) key
          GROUP BY {sql.text(json.dumps(names))}::jsonb ->> key HAVING count(*) > 1 ORDER BY 1 LIMIT 1)"""
        problems.append((f"{twins} IS NOT NULL", f"'the columns ' || {twins} || ' would have the same name'"))
    if len(names) * _MAX_INLINE_BYTES > _MAX_ROW_BYTES:
        problems.append((f"{_row_bytes(table)} > {_MAX_ROW_BYTES}", sql.text(TOO_WIDE)))
    return problems


def _row_bytes(table: Table) -> str:
    """An estimate of the room that a message's values take in a page, where a number's header is 3 bytes shorter."""
    compact = [column for column, type_ in table["columns"].items() if not type_.startswith(("text", "character"))]
    return f"""(SELECT sum(CASE WHEN key = ANY ({sql.texts(compact)}) THEN least(bytes, 8)
        WHEN bytes > {_MAX_INLINE_BYTES} THEN {_POINTER_BYTES} ELSE bytes END)
      FROM jsonb_each(named), LATERAL (SELECT CASE jsonb_typeof(value) WHEN 'boolean' THEN 1
        WHEN 'number' THEN pg_column_size(value::numeric) - 3 ELSE octet_length(value #>> '{{}}') + 1 END) size(bytes)
      WHERE bytes IS NOT NULL)"""


def _lacks(part: str) -> str:
    """In a report's rows, a left join can leave a part of the key null."""
    return f"{sql.field_text('named', part)} IS NULL AND (revision IS NULL OR {sql.field('named', part)} IS NULL)"


def _refuse_misfits(target: Target, row: str, column: str, type_: str) -> None:
    value = sql.field_text(row, column)
    candidates = f"ARRAY(SELECT DISTINCT {value} FROM arrived WHERE problem IS NULL AND {value} IS NOT NULL)"
    misfits = f"SELECT unnest(_lakeplan_misfits({sql.text(fits('value', type_))}, {candidates}))"
    reason = sql.text(f'the {"old value" if row == "before" else "value"} of "{column}" does not fit {type_}')
    # IS TRUE makes it one lookup in a hash table for each row, rather than a join.
    target.execute(f"UPDATE arrived SET problem = {reason} WHERE problem IS NULL AND ({value} IN ({misfits})) IS TRUE")
