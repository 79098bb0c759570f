"""How each column travels from PostgreSQL into Arrow, and which of its values the lake type cannot hold."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.columns.conversions import wire_for
from lakeplan_jobs.columns.duck_text import has_text
from lakeplan_jobs.dialects.model import MAX_DECIMAL_DIGITS, kind_of
from lakeplan_jobs.dialects.postgresql import DIALECT
from lakeplan_jobs.dialects.postgresql.values import FIRST_MISFIT_TIME, NO_DAY, is_odd_array
from lakeplan_jobs.lake.schema import type_named
from lakeplan_jobs.protocol.source import ColumnPlan, PlannedColumn

_LONGEST_SELECT_LIST = 1664
_FIRST_MISFIT_MICROSECOND = 106_751_982 * 86_400_000_000


class Transfer(NamedTuple):
    #: What the server selects, each with the type in which it arrives.
    selected: dict[str, pa.DataType]
    #: From those to the values, and the number of misfits that have become NULL in them.
    decode: Callable[[Sequence[pa.Array]], tuple[pa.Array, int]]


def why_not_columnar(plan: ColumnPlan) -> str | None:
    """In words that follow "because"."""
    if sum(2 if column["source"]["kind"] == "array" else 1 for column in plan["columns"]) >= _LONGEST_SELECT_LIST:
        return "its columns, with a flag beside each array, are more than PostgreSQL selects at once"
    for column in (column for column in plan["columns"] if column["mask"] != "nullify"):
        name = column["source"]["name"]
        if column["source"].get("unencoded"):
            return f'the database does not promise that the column "{name}" holds valid UTF-8'
        if transfer_of(column) is None:
            return f'only Spark turns the column "{name}" into {column["readAs"]}'
        if column["mask"] and column["readAs"] != "binary" and not has_text(column["readAs"]):
            return f'only Spark masks a value of the type {column["readAs"]}, as in the column "{name}"'
    return None


def transfer_of(column: PlannedColumn) -> Transfer | None:
    """None where Arrow has no way to the very values that Spark would make."""
    source, wanted = column["source"], type_named(column["readAs"])
    name, wire = DIALECT.quote(source["name"]), wire_for(DIALECT, source, column["readAs"])
    if column["readAs"] == "string":
        return Transfer({wire.sql: wanted}, _unchanged) if (wire.type, wire.decode) == ("string", "{0}") else None
    if kind_of(column["readAs"]) == "decimal" and source["kind"] in ("decimal", "integer"):
        # Parsing the text costs less than ADBC's own decoding of a numeric.
        return Transfer({wire.sql: pa.string()}, functools.partial(_decimals, wanted))
    if column["readAs"] != source["lakeType"]:
        return None
    match source["kind"]:
        case "date":
            return Transfer({wire.sql: pa.int32()}, functools.partial(_times, wanted, NO_DAY))
        case "timestamp" | "instant":
            # ADBC fails on an infinity, and on a time whose microseconds since 1970 overflow.
            is_plain = f"{name} > '-infinity' AND {name} < {FIRST_MISFIT_TIME}"
            sql = f"CASE WHEN {is_plain} THEN {name} WHEN {name} IS NOT NULL THEN {FIRST_MISFIT_TIME} END"
            return Transfer({sql: wanted}, functools.partial(_times, wanted, _FIRST_MISFIT_MICROSECOND))
        case "array":
            items, is_odd = f"{name}::text[]" if wanted.value_type == pa.string() else name, is_odd_array(name)
            return Transfer({f"CASE WHEN {is_odd} THEN NULL ELSE {items} END": wanted, is_odd: pa.bool_()}, _lists)
        case _:
            return Transfer({wire.sql: wanted}, _unchanged)


def _unchanged(arrived: Sequence[pa.Array]) -> tuple[pa.Array, int]:
    return arrived[0], 0


def _lists(arrived: Sequence[pa.Array]) -> tuple[pa.Array, int]:
    lists, are_odd = arrived
    return lists, are_odd.true_count


def _times(wanted: pa.DataType, misfit: int, arrived: Sequence[pa.Array]) -> tuple[pa.Array, int]:
    numbers = arrived[0].view(pa.int32() if pa.types.is_date32(wanted) else pa.int64())
    are_misfits = pc.equal(numbers, pa.scalar(misfit, numbers.type))
    return _without(numbers, are_misfits).view(wanted), are_misfits.true_count


def _decimals(wanted: pa.DataType, arrived: Sequence[pa.Array]) -> tuple[pa.Array, int]:
    """Arrow's cast refuses to round, but a number that overflows 128 bits on its way wraps around."""
    [texts], whole, places = arrived, wanted.precision - wanted.scale, wanted.scale
    if (pc.max(pc.binary_length(texts)).as_py() or 0) <= MAX_DECIMAL_DIGITS - places:
        try:
            return texts.cast(wanted), 0
        except pa.ArrowInvalid:
            pass
    are_misfits = pc.invert(pc.match_substring_regex(texts, rf"^-?0?\d{{0,{whole}}}(\.\d{{0,{places}}}0*)?$"))
    short = pc.replace_substring_regex(_without(texts, are_misfits), rf"(\.\d{{{places}}})0+$", r"\1")
    return pc.ascii_rtrim(short, ".").cast(wanted), are_misfits.true_count


def _without(values: pa.Array, are_misfits: pa.Array) -> pa.Array:
    return pc.if_else(are_misfits, pa.scalar(None, values.type), values) if are_misfits.true_count else values
