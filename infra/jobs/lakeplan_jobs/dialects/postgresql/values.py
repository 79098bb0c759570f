"""PostgreSQL's types: what each becomes in the lake, how it travels, and how it is fingerprinted."""

from collections.abc import Sequence

from lakeplan_jobs.dialects.fingerprints import BLANKS, HEX_DIGITS, Fingerprints, float_parts
from lakeplan_jobs.dialects.generic import Dialect, checked_text
from lakeplan_jobs.dialects.model import Column, JdbcColumn, Wire, decimal_type

_PLAIN_TYPES = {
    "bool": "boolean",
    "int2": "smallint",
    "int4": "int",
    "int8": "bigint",
    "float4": "float",
    "float8": "double",
    **dict.fromkeys(("text", "varchar", "bpchar", "name", "citext"), "string"),
}
_LAKE_TYPES = {
    **_PLAIN_TYPES,
    **{f"_{name}": f"array<{lake_type}>" for name, lake_type in (_PLAIN_TYPES | {"uuid": "string"}).items()},
    "oid": "bigint",
    "bytea": "binary",
    "date": "date",
    "timestamp": "timestamp_ntz",
    "timestamptz": "timestamp",
}
# The driver's names for the columns of a query.
_SERIALS = {"smallserial": "int2", "serial": "int4", "bigserial": "int8"}
# A database in SQL_ASCII converts nothing, but would refuse a text that is not valid in the encoding asked for.
_UTF8 = "(SELECT CASE getdatabaseencoding() WHEN 'SQL_ASCII' THEN 'SQL_ASCII' ELSE 'UTF8' END::name)"
NO_DAY, _NO_MICROSECOND = 2**31 - 1, 2**63 - 1
#: Days later, the microseconds since 1970 no longer fit in 64 bits.
FIRST_MISFIT_TIME = "'294247-01-01'"


def _text(column: Column, value: str) -> str:
    if column["type"] == "money":
        return f"{value}::numeric::text"
    # The cast to text adds a mask to an address.
    return f"textin(inet_out({value}))" if column["type"] == "inet" else f"{value}::text"


def _days(value: str) -> str:
    return f"CASE WHEN NOT isfinite({value}) THEN {NO_DAY} ELSE {value} - DATE '1970-01-01' END"


def _microseconds(value: str) -> str:
    """The quick way goes through a double, which is exact to the microsecond only near 1970."""
    return (
        f"CASE WHEN {value} BETWEEN '1900-01-01' AND '2100-01-01' THEN (date_part('epoch', {value}) * 1e6)::int8"
        f" WHEN NOT isfinite({value}) OR {value} >= {FIRST_MISFIT_TIME} THEN {_NO_MICROSECOND}"
        f" ELSE ({value}::date - DATE '1970-01-01') * 86400000000 + (date_part('epoch', {value}::time) * 1e6)::int8 END"
    )


def is_odd_array(value: str) -> str:
    """Whether a plain list cannot stand for it."""
    return f"(array_ndims({value}) > 1 OR array_lower({value}, 1) <> 1)"


def _array_json(value: str) -> str:
    return f"CASE WHEN {is_odd_array(value)} THEN '!' ELSE array_to_json({value}::text[])::text END"


def _array_spelling(value: str) -> str:
    digests = f"string_agg(coalesce({_digest('element')}, '-'), ',' ORDER BY place)"
    elements = f"(SELECT {digests} FROM unnest(list) WITH ORDINALITY lakeplan_element(element, place))"
    spelled = f"CASE WHEN {is_odd_array('list')} THEN '!' WHEN list IS NOT NULL THEN coalesce({elements}, '') END"
    return f"(SELECT {spelled} FROM (SELECT {value}::text[]) lakeplan_list(list))"


def _digest(text: str) -> str:
    return f"md5(convert_to({text}, {_UTF8}))"


def _of_its_type(column: Column, value: str, sql: str) -> str:
    """`sql`, in a form that the server refuses if the column has another type by now. It costs nothing for each row.

    Arrays compare only with arrays of the very same type, and COALESCE takes a domain for the type under it.
    """
    same_type = f"ARRAY[COALESCE({value}, NULL)] = '{{}}'::pg_catalog.{column['type'].removeprefix('_')}[]"
    return f"CASE WHEN false AND {same_type} THEN NULL ELSE {sql} END"


def _plain_number(text: str) -> str:
    return f"CASE WHEN strpos({text}, '.') > 0 THEN rtrim(rtrim({text}, '0'), '.') ELSE {text} END"


class _Fingerprints(Fingerprints):
    def spelling(self, column: Column, value: str) -> str | None:
        match column["kind"]:
            case "decimal":
                return _plain_number(f"{value}::numeric::text")
            case "float":
                mantissa, exponent = float_parts(f"{value}::float8")
                return (
                    f"CASE WHEN {value} = 0 THEN '0' WHEN abs({value}) >= 'Infinity' THEN {value}::text"
                    f" ELSE ({mantissa})::int8::text || 'p' || ({exponent})::int::text END"
                )
            case "boolean":
                return f"{value}::int::text"
            case "date":
                return f"({_days(value)})::text"
            case "timestamp" | "instant":
                return f"({_microseconds(value)})::text"
            case "binary":
                return f"md5({value})"
            case "array":
                return None if "float" in column["type"] else _array_spelling(value)
            case _:
                return _text(column, value)

    def trimmed(self, text: str) -> str:
        return f"btrim({text}, '{BLANKS}')"

    def joined(self, texts: Sequence[str]) -> str:
        escaped = (f"""replace({text} COLLATE "C", '|', '||')""" for text in texts)
        return " || ".join(f"coalesce({text} || '|,', '|-')" for text in escaped)

    def digest(self, text: str) -> str:
        return _digest(text)

    def number(self, text: str) -> str:
        return f"('x' || left({_digest(text)}, {HEX_DIGITS}))::bit({HEX_DIGITS * 4})::int8"

    def once(self, query: str) -> str:
        return f"{query} OFFSET 0"


class PostgreSqlValues(Dialect):
    fingerprints = _Fingerprints()

    def lake_type(self, column: JdbcColumn) -> str | None:
        if column.type == "money":
            return decimal_type(19, column.scale) if column.scale else decimal_type(0, 0)
        if column.type == "numeric":
            # The scale is a signed number of 11 bits.
            return decimal_type(column.precision, ((column.scale & 0x7FF) ^ 0x400) - 0x400)
        return _LAKE_TYPES.get(column.type)

    def column(self, described: JdbcColumn) -> Column:
        return super().column(described._replace(type=_SERIALS.get(described.type, described.type)))

    def text(self, column: Column, value: str) -> str:
        return _text(column, value)

    def wire(self, column: Column) -> Wire:
        """What does not travel as text is fetched in binary, which the driver cuts down to any type it is asked."""
        name, wire = self.quote(column["name"]), self._wire(column)
        is_text = column["kind"] == "decimal" or "string" in column["lakeType"]
        return wire if is_text else wire._replace(sql=_of_its_type(column, name, wire.sql))

    def _wire(self, column: Column) -> Wire:
        name, lake_type = self.quote(column["name"]), column["lakeType"]
        match column["kind"]:
            case "integer" if lake_type == "bigint":
                return Wire(f"{name}::int8", "long")
            case "integer":
                return Wire(name, "integer", f"CAST({{0}} AS {lake_type})")
            case "float" | "boolean":
                return Wire(name, lake_type)
            case "date":
                return Wire(_days(name), "integer", f"date_from_unix_date(nullif({{0}}, {NO_DAY}))", "infinity")
            case "timestamp" | "instant":
                decode = f"CAST(timestamp_micros(nullif({{0}}, {_NO_MICROSECOND})) AS {lake_type})"
                return Wire(_microseconds(name), "long", decode, "infinity")
            case "array":
                decode = f"CAST(from_json({{0}}, 'array<string>') AS {lake_type})"
                return Wire(
                    _array_json(name), "string", decode, "an array of several dimensions, or not counted from 1"
                )
            case _ if column.get("unencoded"):
                return checked_text(column, f"convert_to({_text(column, name)}, {_UTF8})")
            case _:
                return super().wire(column)

    def digits(self, column: Column) -> tuple[str, str] | None:
        number = f"{self.quote(column['name'])}::numeric"
        # NaN and infinity have no scale. Counting them as too long keeps their column as text.
        is_odd = f"scale({number}) IS NULL AND {number} IS NOT NULL"
        before = f"CASE WHEN {is_odd} THEN 99 ELSE length(ltrim(trunc({number})::text, '-0')) END"
        return before, f"length(rtrim(split_part({number}::text, '.', 2), '0'))"
