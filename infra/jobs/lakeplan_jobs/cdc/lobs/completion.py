"""Puts whole values into the log. Deriving then carries them into the later versions, the reports and the outbox."""

import json
from typing import NamedTuple

from lakeplan_jobs.cdc.history import lob_marks, moments, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.cdc.lobs.source import Row

_VERSIONS_AT_ONCE = 100


class Awaiting(NamedTuple):
    row: Row
    #: For each cut column, the key, stamp and digest of the entry that brought it.
    origins: dict[str, list[str]]


def next_awaiting(target: Target, history: History) -> list[Awaiting]:
    """They no longer await anything once the caller's transaction commits."""
    found = target.rows(
        f"""UPDATE {history.log} SET awaits = false
        WHERE ctid = ANY (ARRAY(SELECT ctid FROM {history.log} WHERE awaits ORDER BY key LIMIT {_VERSIONS_AT_ONCE}))
        RETURNING (SELECT jsonb_object_agg(field, value) FROM jsonb_each_text(filled) fields(field, value))"""
    )
    return [_awaiting(history, json.loads(row)) for (row,) in found]


def complete(target: Target, history: History, origin: list[str], column: str, whole: str) -> None:
    key, stamp, digest = map(sql.text, origin)
    entry = f"(key, stamp, digest) = ({key}, {stamp}, {digest})"
    value, mark = f"{sql.text(whole)}::text", lob_marks.mark_of(column)
    completed = f"""UPDATE {history.log} SET fetched_at = clock_timestamp(),
        cut = cut || {sql.json_row({mark: "NULL"})},
        fetched = coalesce(fetched, '{{}}') || {sql.json_row({column: "(SELECT whole FROM given)"})}
      WHERE {entry} RETURNING key, moment"""
    # The same value, fetched for an earlier version after this change was made, may never have been that version's.
    revoked = f"""UPDATE {history.log} SET fetched = fetched - {sql.text(column)},
        cut = cut || {sql.json_row({mark: lob_marks.THIS_ENTRY})}
      WHERE key = {key} AND moment < (SELECT moment FROM completed)
        AND fetched_at >= (SELECT {moments.time_of("moment")} FROM completed)
        AND {sql.field_text("fetched", column)} = (SELECT whole FROM given)
        AND {sql.field_text("data", column)} <> (SELECT whole FROM given) RETURNING key, moment"""
    target.execute(
        f"""WITH given(whole) AS (SELECT {value}), completed AS ({completed}), revoked AS ({revoked})
        INSERT INTO dirty SELECT * FROM completed UNION ALL SELECT * FROM revoked"""
    )


def _awaiting(history: History, row: Row) -> Awaiting:
    marks = {column: row.get(lob_marks.mark_of(column)) for column in history.large_columns}
    return Awaiting(row, {column: json.loads(mark) for column, mark in marks.items() if mark})
