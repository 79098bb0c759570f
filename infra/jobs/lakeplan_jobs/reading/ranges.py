"""Divides rows by ranges of one column, for parts and for readers alike. Each row lies in exactly one range."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from lakeplan_jobs.columns.plan import PlannedColumn, column_named
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.reading.counting import LARGE_TABLE_ROWS
from lakeplan_jobs.reading.cuts import ranges_between
from lakeplan_jobs.reading.strides import even_strides
from lakeplan_jobs.runtime.errors import TaskError

_ORDERED_KINDS = ("integer", "decimal", "float", "date", "timestamp", "instant", "text")
_SAMPLE_ROWS = 200_000
_SAMPLED_SHARE = 0.05
_LEAST_SAMPLED_PER_PIECE = 500
# No stride then holds more than this multiple of its share.
_MOST_VALUES_A_ROW = 1.15


def can_divide(column: PlannedColumn) -> bool:
    """Cuts are clear values, and are kept in the ledger. Those of an enum would divide it unevenly."""
    source = column["source"]
    ordered = source["kind"] in _ORDERED_KINDS or source["type"] in ("uuid", "uniqueidentifier")
    return ordered and source["type"] not in ("enum", "set") and column["mask"] is None


def chosen_column(description: Description, name: str, setting: str) -> Column:
    column = column_named(description["columns"], name, setting)
    if not can_divide(column):
        why = "it is masked" if column["mask"] else f"its type is {column['source']['type']}"
        raise TaskError(
            f'Table {description["columns"]["table"]} cannot be divided by "{name}", as {why}. '
            f"Name a number, date or text column in `{setting}`."
        )
    return column["source"]


def key_columns(description: Description) -> list[Column]:
    columns = {column["name"]: column for column in description["columns"]["columns"]}
    key = description["key"] or (description["incremental"]["key"] if description["incremental"] else [])
    return [columns[name]["source"] for name in key if can_divide(columns[name])]


def by_dense_key(
    session: Session,
    rows: Selection,
    description: Description,
    candidates: Sequence[Column],
    count: int,
    rows_in_key_range: int | None = None,
) -> list[str]:
    """Even strides, which cost no scan, if the first candidate is a large table's whole key and has few gaps.

    Under any other condition than a range of that key, finding its ends could take a scan.
    """
    whole = (rows.stored_table["rows"] if rows.stored_table else None) or 0
    estimate = rows_in_key_range if rows.conditions else whole
    key = key_columns(description) if len(description["key"]) == 1 else []
    if not estimate or whole < LARGE_TABLE_ROWS or not key or [*candidates[:1]] != key or key[0]["kind"] != "integer":
        return []
    dialect, [column] = session.dialect, key
    ends = (dialect.text(column, f"{end}({dialect.quote(column['name'])})") for end in ("MIN", "MAX"))
    without_nulls = tuple(one.removesuffix(_or_null(dialect, column)) for one in rows.conditions)
    [(low, high)] = session.rows(dialect.select(", ".join(ends), replace(rows, conditions=without_nulls)))
    is_dense = low is not None and 1 / _MOST_VALUES_A_ROW <= (int(high) - int(low)) / estimate <= _MOST_VALUES_A_ROW
    return _ranges_at(dialect, column, even_strides("integer", [low, high], count)) if is_dense else []


def by_spread(session: Session, rows: Selection, candidates: Sequence[Column], count: int) -> list[str]:
    """Up to `count` ranges, by the first column that has values enough. None at all where no column has two."""
    best: list[str] = []
    for column in candidates:
        ranges = _ranges_at(session.dialect, column, _cut_points(session, rows, column, count))
        best = max(best, ranges, key=len)
        if len(best) == count:
            break
    return best


def between_bounds(session: Session, rows: Selection, column: Column, bounds: Sequence[str], count: int) -> list[str]:
    """Even strides cost the source no query. Text has none, and is cut by its spread within the bounds."""
    dialect = session.dialect
    if column["kind"] in ("text", "other"):
        low, high = (dialect.literal(column, bound) for bound in bounds)
        within = rows.where(f"{dialect.quote(column['name'])} BETWEEN {low} AND {high}")
        return _ranges_at(dialect, column, _cut_points(session, within, column, count))
    try:
        return _ranges_at(dialect, column, even_strides(column["kind"], bounds, count))
    except (ArithmeticError, ValueError, TypeError):
        raise TaskError(
            f'The `bounds` {" and ".join(bounds)} do not suit column "{column["name"]}", of type {column["type"]}. '
            "Give two numbers, or two dates like 2026-01-31, or remove them."
        ) from None


def nested(dialect: Dialect, column: Column, outer: str, inner: Sequence[str]) -> list[str]:
    """Ranges within a range of the same column, each with both its ends.

    A server does not combine two ranges if either allows NULL, and would walk all of the other one.
    """
    or_null = _or_null(dialect, column)
    first, *others = (f"{outer.removesuffix(or_null)} AND {one.removesuffix(or_null)}" for one in inner)
    return [first + or_null if outer.endswith(or_null) else first, *others]


def _cut_points(session: Session, rows: Selection, column: Column, count: int) -> list[str]:
    """Up to `count - 1` values that divide the rows by the real spread. Each suits `Dialect.literal`."""
    if count < 2:
        return []
    dialect = session.dialect
    name = dialect.quote(column["name"])
    what, present = f"{name} AS v", rows.where(f"{name} IS NOT NULL")
    estimate = (rows.stored_table["rows"] if rows.stored_table else None) or 0
    wanted = max(min(_SAMPLE_ROWS, estimate * _SAMPLED_SHARE), 4 * count * _LEAST_SAMPLED_PER_PIECE)
    sample = dialect.sampled(what, present, wanted / estimate) if estimate > max(2 * wanted, _SAMPLE_ROWS) else None
    tiles = session.rows(dialect.tile_starts(column, sample, count)) if sample else []
    if not tiles or int(tiles[0][1]) < count * _LEAST_SAMPLED_PER_PIECE:
        tiles = session.rows(dialect.tile_starts(column, dialect.select(what, present), count))
    return list(dict.fromkeys(start for start, _ in tiles))[1:]


def _ranges_at(dialect: Dialect, column: Column, cuts: Sequence[str]) -> list[str]:
    if not cuts:
        return []
    name = dialect.quote(column["name"])
    is_whole = column["kind"] == "integer"
    literals = [dialect.literal(column, cut) for cut in (sorted(cuts, key=Decimal) if is_whole else cuts)]
    first, *others = ranges_between(name, literals, surely_rising=is_whole)
    # Even where the catalog says NOT NULL: that may hold only for new rows, or not for a table's children.
    return [first + _or_null(dialect, column), *others]


def _or_null(dialect: Dialect, column: Column) -> str:
    return f" OR {dialect.quote(column['name'])} IS NULL"
