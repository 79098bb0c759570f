"""Brings a column to a lake type other than its own. A value that would change on the way becomes NULL: a misfit."""

import re

from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import MAX_DECIMAL_DIGITS, UNSIZED_DECIMAL, Column, Kind, Wire, kind_of
from lakeplan_jobs.protocol.source import PlannedColumn
from lakeplan_jobs.runtime.errors import TaskError

_PLAIN_TYPES = (
    *("string", "boolean", "tinyint", "smallint", "int", "bigint", "float", "double"),
    *("date", "timestamp", "binary"),
)
_NUMBERS: set[Kind] = {"integer", "decimal", "float", "boolean"}
_TIMES: set[Kind] = {"date", "timestamp", "instant"}
_SURE_DIGITS = {"float": 6, "double": 15}


def lake_type_named(name: str, column: Column, where: str) -> str:
    """What a word in `types` means for a column. A `timestamp` has a zone only if the source's has one."""
    if name == "timestamp" and column["kind"] != "instant":
        return "timestamp_ntz"
    if name in _PLAIN_TYPES:
        return name
    size = re.fullmatch(r"decimal\(([0-9]+),([0-9]+)\)", name)
    if size and max(int(size[2]), 1) <= int(size[1]) <= MAX_DECIMAL_DIGITS:
        return f"decimal({int(size[1])},{int(size[2])})"
    raise TaskError(f'{where}: `types` does not know "{name}". Use decimal(p,s) or one of {", ".join(_PLAIN_TYPES)}.')


def check_conversion(column: Column, lake_type: str, where: str) -> None:
    kinds = {column["kind"], kind_of(lake_type)}
    if not (len(kinds) == 1 or kinds & {"text", "other"} or kinds <= _NUMBERS or kinds <= _TIMES):
        raise TaskError(f"{where}: `types` cannot turn {column['type']} into {lake_type}. Cast it in a `query`.")


def wire_for(dialect: Dialect, column: Column, lake_type: str) -> Wire:
    if lake_type == column["lakeType"]:
        return dialect.wire(column)
    if column["kind"] in _TIMES and lake_type != "string":
        return _between_times(dialect.wire(column), column["lakeType"], lake_type)
    text = _as_text(dialect, column, kind_of(lake_type))
    if lake_type == "string":
        return text
    if lake_type == "binary":
        if text.type == "binary":
            return Wire(text.sql, "binary")
        return text._replace(decode=f"CAST({text.decode} AS binary)")
    decode, misfits = _parsing(text.decode, lake_type)
    return text._replace(decode=decode, misfits=misfits, remedy=None)


def misfit_message(table: str, column: PlannedColumn, wire: Wire) -> str:
    """It never quotes the value, which may be one that a mask hides."""
    name = column["source"]["name"]
    remedy = wire.remedy or f'Keep the column as text with `types: {{ "{name}": string }}`'
    # An increment keeps the size that the table's last full load has measured.
    is_measured = column["source"]["lakeType"] == UNSIZED_DECIMAL and column["readAs"].startswith("decimal(38,")
    again = " If it only has more digits, run the plan with --restart to size the column anew." if is_measured else ""
    return (
        f'Table {table}, column "{name}": a value does not fit the lake type {column["readAs"]}, '
        f"such as {wire.misfits}. {remedy}, or store such values as NULL with `onBadValue: nullify`.{again}"
    )


def _as_text(dialect: Dialect, column: Column, wanted: Kind) -> Wire:
    if column["kind"] == "binary":
        return dialect.wire(column)._replace(decode=r"translate(base64({0}), '\r\n', '')")
    if column["kind"] == "boolean":
        own = dialect.wire(column)
        return own._replace(decode=f"string({own.decode})" if wanted == "text" else f"string(int({own.decode}))")
    if column["lakeType"] == "string":
        return dialect.wire(column)
    return Wire(dialect.text(column, dialect.quote(column["name"])))


def _between_times(own: Wire, own_type: str, lake_type: str) -> Wire:
    converted = f"try_cast({own.decode} AS {lake_type})"
    decode = f"IF(try_cast({converted} AS {own_type}) = {own.decode}, {converted}, NULL)"
    return own._replace(decode=decode, misfits="a time of day" if lake_type == "date" else own.misfits)


def _parsing(text: str, lake_type: str) -> tuple[str, str]:
    """Spark's casts round numbers, and read `2024` or `2024-01-01 12:00` as a date. Each needs a check beside it."""
    parsed = f"try_cast({text} AS {lake_type})"
    match kind_of(lake_type):
        case "integer" | "decimal":
            return _exact_number(text, lake_type), "a number with more digits, or no number"
        case "float":
            same = f"{_significant(f'CAST({parsed} AS string)')} = {_significant(text)}"
            is_normal = (
                f"abs({parsed}) BETWEEN {'1.2e-38 AND 3.4e38' if lake_type == 'float' else '2.3e-308 AND 1.7e308'}"
            )
            is_short = f"length({_significant(text)}) <= {_SURE_DIGITS[lake_type]} AND {is_normal}"
            return f"IF({same} OR {is_short}, {parsed}, NULL)", "a number with more digits, or no number"
        case "date":
            shape = r"'^ *\\d{{4}}-\\d\\d?-\\d\\d?([ T]00:00(:00(\\.0+)?)?)? *$'"
            return f"IF({text} RLIKE {shape}, {parsed}, NULL)", "a text that is not a date like 2024-12-31"
        case "timestamp":
            shape = r"'^ *\\d{{4}}-\\d\\d?-\\d\\d?([ T]\\d.*)? *$'"
            # By way of an instant, so that a zone in the text is applied and not dropped.
            parsed = f"CAST(try_cast({text} AS timestamp) AS timestamp_ntz)"
            return f"IF({text} RLIKE {shape}, {parsed}, NULL)", "a text that is not a time like 2024-12-31 23:59:00"
        case _:
            return parsed, "anything but true, false, yes, no, 1 and 0"


def _exact_number(text: str, lake_type: str) -> str:
    decimal = lake_type if kind_of(lake_type) == "decimal" else f"decimal({MAX_DECIMAL_DIGITS},0)"
    number, scale = f"try_cast({text} AS {decimal})", decimal.partition(",")[2].rstrip(")")
    # Settles most values without a regular expression.
    is_short = (
        f"instr(upper({text}), 'E') = 0 AND (instr({text}, '.') = 0 OR length({text}) - instr({text}, '.') <= {scale})"
    )
    is_same = f"{_significant(f'CAST({number} AS string)')} = {_significant(text)}"
    return f"IF({is_short} OR {is_same}, try_cast({number} AS {lake_type}), NULL)"


def _significant(number: str) -> str:
    """The digits of a number's text from the first to the last that is not 0. Rounding always changes them."""
    return f"btrim(regexp_replace({number}, '[eE].*|[^0-9]', ''), '0')"
