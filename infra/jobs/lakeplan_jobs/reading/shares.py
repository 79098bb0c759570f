"""A part's readers: which rows each gets, and how many it fetches at a time."""

from dataclasses import replace

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection, Table
from lakeplan_jobs.protocol.extract import Read
from lakeplan_jobs.protocol.source import Column, Description
from lakeplan_jobs.reading import ranges
from lakeplan_jobs.reading.cuts import ranges_between
from lakeplan_jobs.runtime.errors import TaskError

_MOST_FETCHED_ROWS = 10_000
_FETCHED_BYTES = 32 << 20
# Databases compress rows above about this size, so their statistics understate them.
_COMPRESSED_FROM_BYTES = 2000
_COMPRESSION = 20


def divide(
    session: Session,
    rows: Selection,
    description: Description,
    read: Read,
    count: int,
    *,
    in_snapshot: bool,
    rows_in_key_range: int | None,
) -> list[Selection]:
    """At most `count` selections, which together hold each row once."""
    named = [ranges.chosen_column(description, read["by"], "read.by")] if "by" in read else []
    if count < 2:
        return [rows]
    table = rows.stored_table if in_snapshot and not named else None
    # Pages cost the source no sample, no index and no jumps. A filter's rows may lie in only some of them.
    is_plain = table and not rows.conditions and "bounds" not in read and session.dialect.seeks_pages(session, table)
    if table and is_plain and (pages := _by_pages(session, table, count)):
        return [rows.where(condition) for condition in pages]
    candidates = named or ranges.key_columns(description)
    if "bounds" in read:
        if not candidates:
            raise TaskError(
                f"Table {description['columns']['table']} has no key for `bounds`. Name a column in `read.by`."
            )
        conditions = ranges.between_bounds(session, rows, candidates[0], read["bounds"], count)
    else:
        conditions = ranges.by_dense_key(session, rows, description, candidates, count, rows_in_key_range)
        conditions = conditions or ranges.by_spread(session, _with_estimate(rows, description), candidates, count)
    if conditions and rows.conditions and rows_in_key_range and len(description["key"]) == 1 and not named:
        conditions = ranges.nested(session.dialect, candidates[0], rows.conditions[-1], conditions)
    if not conditions and not named:
        columns = [column["source"] for column in description["columns"]["columns"] if column["mask"] is None]
        conditions = _by_pages(session, table, count) if table else _by_hash(session, rows, columns, count)
    return [rows.where(condition) for condition in conditions] or [rows]


def fetch_rows(description: Description) -> int:
    """As many rows as are sure to fit in memory."""
    whole = description["relation"] or description["estimate"]  # An increment has no estimate.
    rows, size = whole["rows"], whole["bytes"]
    if not rows or not size:
        return (
            200 if any(column["source"]["kind"] == "binary" for column in description["columns"]["columns"]) else 2000
        )
    row_bytes = size / rows * (_COMPRESSION if size / rows > _COMPRESSED_FROM_BYTES else 1)
    return max(1, min(_MOST_FETCHED_ROWS, int(_FETCHED_BYTES / row_bytes)))


def _with_estimate(rows: Selection, description: Description) -> Selection:
    """An increment is small, so a sample of its whole table would read more than it does."""
    if isinstance(rows.source, str):
        return rows
    table = rows.source.copy()
    table["rows"] = description["estimate"]["rows"]
    return replace(rows, source=table)


def _by_pages(session: Session, table: Table, count: int) -> list[str]:
    """An update moves a row, so this suits only readers that share a snapshot."""
    pages = session.dialect.page_cuts(session, table, count)
    return ranges_between(*pages, surely_rising=True) if pages else []


def _by_hash(session: Session, rows: Selection, columns: list[Column], count: int) -> list[str]:
    """Each piece scans all rows. There are none where the database has no hash."""
    dialect, prints = session.dialect, session.dialect.fingerprints
    if prints is None:
        return []
    spelled = [text for column in columns if (text := prints.spelling(column, dialect.quote(column["name"])))]
    if not spelled:
        return []
    piece = prints.remainder(prints.number(prints.joined(spelled)), count)
    return [f"{piece} = {number}" for number in range(count)]
