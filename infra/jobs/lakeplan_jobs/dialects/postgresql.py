"""PostgreSQL 12 and later, with Aurora."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from lakeplan_jobs.dialects.fingerprints import BLANKS, HEX_DIGITS, Fingerprints, float_parts
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.jdbc_catalog import best_keys, estimate
from lakeplan_jobs.dialects.model import (
    Access,
    Column,
    Fault,
    ForeignKey,
    JdbcColumn,
    Selection,
    Structure,
    Table,
    TlsFiles,
    Wire,
    decimal_type,
)
from lakeplan_jobs.dialects.splitting import ranges_between
from lakeplan_jobs.dialects.urls import with_scheme, without_parameters

if TYPE_CHECKING:
    from lakeplan_jobs.jdbc.session import Session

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
_NO_DAY, _NO_MICROSECOND = 2**31 - 1, 2**63 - 1

# LOCAL, so that nothing stays behind on a connection that a pooler hands to someone else.
_STABLE_OUTPUT = (
    "SET LOCAL TimeZone = 'UTC'; SET LOCAL IntervalStyle = 'postgres'; SET LOCAL extra_float_digits = 3; "
    "SET LOCAL bytea_output = 'hex'"
)
# The holder of a snapshot is idle while its readers work. Parallel workers would be sessions beyond the budget.
_READING = (
    "SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL max_parallel_workers_per_gather = 0; "
    "SET LOCAL jit = off"
)
# Ends the query of a client that was killed. Servers before 14, and those on Windows, refuse the setting.
_WATCH_CLIENT = "DO 'BEGIN SET LOCAL client_connection_check_interval = 500; EXCEPTION WHEN OTHERS THEN NULL; END'"
_QUOTED_OR_MARK = re.compile(
    r"""(?<![\w$])[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|(?<![\w$])(\$\w*\$).*?\1|\?""", re.DOTALL
)

_OWN_TABLES = """pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND c.relkind IN ('r', 'p', 'v', 'm', 'f')"""
# Sizes come from the statistics: pg_table_size would wait for a table that is locked.
_TABLES = f"""SELECT n.nspname, c.relname,
  CASE WHEN c.relispartition THEN 'partition' WHEN c.relkind IN ('r', 'p') THEN 'table' ELSE 'view' END,
  pg_table_is_visible(c.oid)::int, size.tuples::int8, size.pages * current_setting('block_size')::int8
FROM {_OWN_TABLES}, LATERAL (
  WITH RECURSIVE family(id) AS (SELECT c.oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)
  SELECT sum(greatest(m.reltuples::float8, pg_stat_get_live_tuples(m.oid))) AS tuples,
    nullif(sum(m.relpages::int8 + coalesce((SELECT relpages FROM pg_class WHERE oid = m.reltoastrelid), 0)), 0) AS pages
  FROM pg_class m WHERE m.oid = ANY (ARRAY(SELECT id FROM family)) AND m.relkind IN ('r', 'm')) size
ORDER BY 1, 2"""
# A domain counts as the type under it.
_COLUMNS = f"""WITH RECURSIVE typed AS (
  SELECT n.nspname, c.relname, a.attnum, a.attname, a.attnotnull, a.atttypid AS id, a.atttypmod AS size,
    a.attndims::int AS dimensions
  FROM {_OWN_TABLES} JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped WHERE {{wanted}}
  UNION ALL SELECT nspname, relname, attnum, attname, attnotnull, typbasetype, typtypmod, typndims
  FROM typed JOIN pg_type t ON t.oid = id AND t.typtype = 'd')
SELECT nspname, relname, attname,
  CASE WHEN t.typtype IN ('e', 'c') THEN t.typnamespace::regnamespace || '.' ELSE '' END || t.typname
    || CASE WHEN dimensions > 1 THEN '[]' ELSE '' END,
  CASE WHEN t.typname = 'money' THEN scale(0::money::numeric) ELSE size END, attnotnull::int
FROM typed JOIN pg_type t ON t.oid = id AND t.typtype <> 'd' ORDER BY attnum"""
_KEYS = f"""SELECT n.nspname, c.relname, i.indexrelid, i.indisprimary::int, a.attname
FROM {_OWN_TABLES} JOIN pg_index i ON i.indrelid = c.oid,
  unnest(i.indkey) WITH ORDINALITY k(attnum, place), pg_attribute a
WHERE {{wanted}} AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
  AND a.attrelid = c.oid AND a.attnum = k.attnum AND k.place <= i.indnkeyatts
  AND (i.indisprimary OR NOT EXISTS (
    SELECT FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (i.indkey) AND NOT attnotnull))
ORDER BY k.place"""
_FOREIGN_KEYS = f"""SELECT DISTINCT n.nspname, c.relname, pn.nspname, p.relname
FROM {_OWN_TABLES} JOIN pg_constraint k ON k.conrelid = c.oid AND k.contype = 'f'
JOIN pg_class p ON p.oid = k.confrelid JOIN pg_namespace pn ON pn.oid = p.relnamespace"""


def _days(value: str) -> str:
    return f"CASE WHEN NOT isfinite({value}) THEN {_NO_DAY} ELSE {value} - DATE '1970-01-01' END"


def _microseconds(value: str) -> str:
    """The quick way goes through a double, which is exact to the microsecond only near 1970."""
    return (
        f"CASE WHEN {value} BETWEEN '1900-01-01' AND '2100-01-01' THEN (date_part('epoch', {value}) * 1e6)::int8"
        f" WHEN NOT isfinite({value}) OR {value} >= '294247-01-01' THEN {_NO_MICROSECOND}"
        f" ELSE ({value}::date - DATE '1970-01-01') * 86400000000 + (date_part('epoch', {value}::time) * 1e6)::int8 END"
    )


def _array_json(value: str) -> str:
    """`!` for an array that a plain list cannot stand for."""
    is_odd = f"array_ndims({value}) > 1 OR array_lower({value}, 1) <> 1"
    return f"CASE WHEN {is_odd} THEN '!' ELSE array_to_json({value}::text[])::text END"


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
                return None if "float" in column["type"] else _array_json(value)
            case _:
                return DIALECT.text(column, value)

    def trimmed(self, text: str) -> str:
        return f"btrim({text}, '{BLANKS}')"

    def joined(self, texts: Sequence[str]) -> str:
        escaped = (f"""replace({text} COLLATE "C", '|', '||')""" for text in texts)
        return " || ".join(f"coalesce({text} || '|,', '|-')" for text in escaped)

    def number(self, text: str) -> str:
        return f"('x' || left(md5(convert_to({text}, 'UTF8')), {HEX_DIGITS}))::bit({HEX_DIGITS * 4})::int8"

    def once(self, query: str) -> str:
        return f"{query} OFFSET 0"


class PostgreSql(Dialect):
    driver = "org.postgresql.Driver"
    # Yugabyte, which also answers to these URLs, cannot share a snapshot.
    export_snapshot: str | None = "SELECT CASE WHEN version() NOT LIKE '%-YB-%' THEN pg_export_snapshot() END"
    fingerprints = _Fingerprints()
    streamed_count = "CASE WHEN LEAD(1) OVER () IS NULL THEN ROW_NUMBER() OVER () END"
    faults: ClassVar[dict[int | str, Fault]] = {
        "08004": "login",
        "53300": "crowded",
        "57014": "slow",
        **dict.fromkeys(("57P01", "57P02", "57P03", "57P05", "55P03", "25P03", "53200", "72000"), "passing"),
    }

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        fixed = {"ApplicationName": access.application, **_tls_properties(access.tls)}
        if access.writable:
            usual = {"stringtype": "unspecified", "reWriteBatchedInserts": "true"}
        else:
            # Any other query mode would hold a whole result in memory.
            fixed |= {"readOnly": "true", "readOnlyMode": "transaction", "preferQueryMode": "extended"}
            usual = {"prepareThreshold": "-1"}  # Binary transfer from the first row on.
        url = without_parameters(with_scheme(access.url, "postgresql"), fixed)
        return url, {"tcpKeepAlive": "true", "loginTimeout": "60", "assumeMinServerVersion": "10"} | usual | fixed

    def protect(self, connection: Any) -> None:
        # Fetched in binary, a value would be printed by the driver and not by the server.
        connection.setForceBinary(False)
        connection.setPrepareThreshold(0)

    def opening(self, *, writable: bool, snapshot: str | None, seconds_left: int | None) -> list[str]:
        statements = [] if writable else ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"]
        if snapshot:
            statements.append(f"SET TRANSACTION SNAPSHOT {self.string(snapshot)}")
        statements.append(_STABLE_OUTPUT)
        if not writable:
            statements.append(_READING)
        return ["; ".join([*statements, _WATCH_CLIENT])]

    def for_prepared_statement(self, sql: str) -> str:
        """`?` is an operator of jsonb, which the driver would take for a parameter."""
        return _QUOTED_OR_MARK.sub(lambda found: "??" if found[0] == "?" else found[0], sql) if "?" in sql else sql

    def string(self, text: str) -> str:
        return "E" + super().string(text.replace("\\", "\\\\")) if "\\" in text else super().string(text)

    def literal(self, column: Column, text: str) -> str:
        """Quoted, a value takes the type of its column. A bare number may also lie outside an integer's range."""
        return super().literal(column, text) if column["kind"] == "integer" else self.string(text)

    def sampled(self, what: str, rows: Selection, share: float) -> str | None:
        if isinstance(rows.source, str) or not rows.source["bytes"]:  # It samples pages, and Yugabyte has none.
            return None
        return self.select(what, rows, f" TABLESAMPLE SYSTEM ({share * 100:.8f}) REPEATABLE (1)")

    def page_ranges(self, session: "Session", table: Table, count: int) -> list[str] | None:
        name = f"{self.string(self.table_name(table))}::regclass"
        family = f"SELECT {name} UNION SELECT relid FROM pg_partition_tree({name})"
        size = f"SELECT max(pg_relation_size(id)) / current_setting('block_size')::int8 FROM ({family}) family(id)"
        # A grant on single columns does not cover `ctid`.
        pages = int(session.value(f"{size} WHERE has_table_privilege({name}, 'SELECT')") or 0)
        cuts = [f"'({page},0)'::tid" for page in sorted({pages * step // count for step in range(1, count)} - {0})]
        return ranges_between("ctid", cuts) if cuts else None

    def tile_starts(self, column: Column, values: str, count: int) -> str:
        """Unlike MIN, a percentile exists for every type that has an order."""
        shares = ", ".join(str(step / count) for step in range(count))
        starts = f"percentile_disc(ARRAY[{shares}]::float8[]) WITHIN GROUP (ORDER BY v) AS starts, count(*) AS total"
        return (
            f"SELECT {self.text(column, 'v')}, total FROM (SELECT {starts} FROM ({values}) lakeplan_values) tiles, "
            "unnest(starts) WITH ORDINALITY tile(v, place) ORDER BY place"
        )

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
        if column["type"] == "money":
            return f"{value}::numeric::text"
        # The cast to text adds a mask to an address.
        return f"textin(inet_out({value}))" if column["type"] == "inet" else f"{value}::text"

    def wire(self, column: Column) -> Wire:
        name, lake_type = self.quote(column["name"]), column["lakeType"]
        match column["kind"]:
            case "date":
                return Wire(_days(name), "integer", f"date_from_unix_date(nullif({{0}}, {_NO_DAY}))", "infinity")
            case "timestamp" | "instant":
                decode = f"CAST(timestamp_micros(nullif({{0}}, {_NO_MICROSECOND})) AS {lake_type})"
                return Wire(_microseconds(name), "long", decode, "infinity")
            case "array":
                decode = f"CAST(from_json({{0}}, 'array<string>') AS {lake_type})"
                return Wire(
                    _array_json(name), "string", decode, "an array of several dimensions, or not counted from 1"
                )
            case _:
                return Wire(f"{name}::int8", "long") if column["type"] == "oid" else super().wire(column)

    def digits(self, column: Column) -> tuple[str, str] | None:
        number = f"{self.quote(column['name'])}::numeric"
        # NaN and infinity have no scale. Counting them as too long keeps their column as text.
        is_odd = f"scale({number}) IS NULL AND {number} IS NOT NULL"
        before = f"CASE WHEN {is_odd} THEN 99 ELSE length(ltrim(trunc({number})::text, '-0')) END"
        return before, f"length(rtrim(split_part({number}::text, '.', 2), '0'))"

    def tables(self, session: "Session", catalog: str | None = None) -> list[Table]:
        if catalog is not None and catalog != session.value("SELECT current_database()"):
            return []
        return [
            Table(
                catalog=None,
                schema=schema,
                name=name,
                kind=kind,
                default=visible == "1",
                rows=estimate(rows),
                bytes=estimate(size),
            )
            for schema, name, kind, visible, rows, size in session.rows(_TABLES)
        ]

    def structures(self, session: "Session", tables: Sequence[Table]) -> list[Structure]:
        if not tables:
            return []
        wanted = f"c.relname IN ({', '.join(self.string(table['name']) for table in tables)})"
        columns: dict[tuple[str, str], list[Column]] = defaultdict(list)
        for schema, table, name, type_, size, required in session.rows(_COLUMNS.format(wanted=wanted)):
            columns[schema, table].append(self.column(_declared(name, type_, int(size), nullable=required == "0")))
        keys = best_keys(session.rows(_KEYS.format(wanted=wanted)))
        names = [(table["schema"] or "", table["name"]) for table in tables]
        return [Structure(columns=columns[name], key=keys.get(name, [])) for name in names]

    def foreign_keys(self, session: "Session", tables: Sequence[Table]) -> list[ForeignKey]:
        return [ForeignKey((row[0], row[1]), (row[2], row[3])) for row in session.rows(_FOREIGN_KEYS)]

    def writable_tables(self, session: "Session") -> int | None:
        may_write = "has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE, TRUNCATE')"
        return int(session.value(f"SELECT count(*) FROM {_OWN_TABLES} WHERE c.relkind IN ('r', 'p') AND {may_write}"))


def _declared(name: str, type_: str, size: int, *, nullable: bool) -> JdbcColumn:
    """`size` is the type's modifier, in which a numeric packs its precision and scale."""
    precision, scale = divmod(size - 4, 1 << 16) if type_ == "numeric" and size >= 4 else (0, max(size, 0))
    return JdbcColumn(name, type_, precision=precision, scale=scale, nullable=nullable)


def _tls_properties(tls: TlsFiles | None) -> dict[str, str]:
    if tls is None:
        return {}
    properties = {"sslmode": tls.mode, "sslfactory": "org.postgresql.ssl.LibPQFactory"}
    if tls.ca_pem:
        properties["sslrootcert"] = tls.ca_pem
    elif tls.mode.startswith("verify") and not tls.key_store:
        properties["sslfactory"] = "org.postgresql.ssl.DefaultJavaSSLFactory"
    return properties | ({"sslkey": tls.key_store, "sslpassword": tls.password} if tls.key_store else {})


DIALECT = PostgreSql()
