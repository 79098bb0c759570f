"""Marks the large values that DMS has cut short.

A mark is one more field of the row, `cut:<column>`, so later versions inherit it with the value. It names the entry
of the log that brought the value, and is null for a whole one. No column's name holds a colon.
"""

from lakeplan_jobs.cdc.history import moments, sql
from lakeplan_jobs.protocol.cdc import Lobs

TRUNCATED = "truncated_columns"
#: The mark for the entry in whose columns it is evaluated.
THIS_ENTRY = "jsonb_build_array(key, stamp::text, digest)"

_LONGEST_CHARACTER_BYTES = 4


def mark_of(column: str) -> str:
    return f"cut:{column}"


def marks(lobs: Lobs) -> str:
    """For the large columns that a change sets."""
    return " || ".join(
        f"""CASE WHEN data ? {sql.text(column)} THEN jsonb_build_object({sql.text(mark_of(column))},
          CASE WHEN {sql.field("fetched", column)} IS NULL AND {_is_cut(column, lobs["maxBytes"])}
          THEN {THIS_ENTRY} END) ELSE '{{}}' END"""
        for column in lobs["columns"]
    )


def truncated_columns(row: str, columns: list[str]) -> str:
    """Their names; NULL for a row without any."""
    names = [
        f"CASE WHEN {sql.field_text(row, mark_of(column))} IS NOT NULL THEN {sql.text(column)} END"
        for column in columns
    ]
    return f"nullif(array_remove(ARRAY[{', '.join(names)}]::text[], NULL), '{{}}')"


def awaits(columns: list[str], entry: str) -> str:
    """Only the source's present row can be fetched, so only a current version waits for its large values."""
    return f"{entry}.until = {moments.FOREVER} AND {truncated_columns(f'{entry}.filled', columns)} IS NOT NULL"


def _is_cut(column: str, max_bytes: int) -> str:
    """Binary values come as hex. Text that is cut between characters can end a few bytes short of the limit."""
    value = sql.field_text("data", column)
    return f"""CASE WHEN {value} ~ '^0x[0-9A-Fa-f]*$' THEN length({value}) / 2 - 1
      WHEN octet_length({value}) > length({value}) THEN octet_length({value}) + {_LONGEST_CHARACTER_BYTES - 1}
      ELSE length({value}) END >= {max_bytes}"""
