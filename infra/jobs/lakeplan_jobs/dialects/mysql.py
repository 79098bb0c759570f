"""MySQL 8 and MariaDB 10.3 and later, with Aurora. What they call a database is a schema here."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, ClassVar

from lakeplan_jobs.dialects.catalog_queries import MYSQL
from lakeplan_jobs.dialects.fingerprints import BLANKS, HEX_DIGITS, Fingerprints, float_parts
from lakeplan_jobs.dialects.generic import Dialect, checked_text, read_in_utc
from lakeplan_jobs.dialects.jdbc_catalog import WIDER_WHEN_UNSIGNED, best_keys, estimate, identities
from lakeplan_jobs.dialects.model import (
    Access,
    Column,
    Fault,
    JdbcColumn,
    Selection,
    Snapshot,
    Structure,
    Table,
    TlsFiles,
    Wire,
    decimal_type,
    is_padded,
)
from lakeplan_jobs.dialects.session import Session
from lakeplan_jobs.dialects.urls import with_scheme, without_parameters
from lakeplan_jobs.dialects.watching.mysql import MySqlWatching
from lakeplan_jobs.protocol.source import PlannedColumn

_SHAPES = ("point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon")
_LAKE_TYPES = {
    **{name: name for name in ("tinyint", "smallint", "int", "bigint", "float", "double", "date")},
    **dict.fromkeys(("mediumint", "integer"), "int"),
    **dict.fromkeys(("char", "varchar", "tinytext", "text", "mediumtext", "longtext"), "string"),
    **dict.fromkeys(("binary", "varbinary", "tinyblob", "blob", "mediumblob", "longblob", "vector"), "binary"),
    **dict.fromkeys(("geometry", "geometrycollection", "geomcollection", *_SHAPES), "binary"),
    "year": "smallint",
    "datetime": "timestamp_ntz",
    "timestamp": "timestamp",
}
_TLS_MODES = {"disable": "DISABLED", "require": "REQUIRED", "verify-ca": "VERIFY_CA", "verify-full": "VERIFY_IDENTITY"}
_PLAIN_CHARSETS = ("utf", "ucs2", "ascii", "binary")
# The fetch size by which MySQL's driver streams.
_ROW_BY_ROW = -(2**31)

_OWN = "table_schema NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')"
_TABLES = f"""SELECT table_schema, table_name, table_type, table_schema = DATABASE(), table_rows, data_length
FROM information_schema.tables WHERE {_OWN} AND table_type <> 'SEQUENCE' ORDER BY 1, 2"""
_COLUMNS = """SELECT table_schema, table_name, column_name,
  CONCAT(data_type, IF(data_type LIKE '%int' AND column_type LIKE '% unsigned%', ' unsigned', '')),
  COALESCE(numeric_precision, 0), COALESCE(numeric_scale, 0), is_nullable, collation_name
FROM information_schema.columns WHERE {wanted} ORDER BY ordinal_position"""
_KEYS = """SELECT table_schema, table_name, index_name, index_name = 'PRIMARY', column_name, nullable
FROM information_schema.statistics WHERE {wanted} AND non_unique = 0 ORDER BY seq_in_index"""
# All that a user without PROCESS sees. Every ALTER changes it, even one that adds a partition. TRUNCATE does not.
_IDS = """SELECT table_schema, table_name, 'storage', table_name, CAST(create_time AS CHAR)
FROM information_schema.tables
WHERE {wanted} AND table_type NOT LIKE '%VIEW' AND COALESCE(create_options, '') NOT LIKE '%partitioned%'"""
_ON_WALL = "CONVERT_TZ({}, '+00:00', @@global.time_zone)"
# Even the other binary collations ignore blanks at the end.
_EXACT_COLLATIONS = ("_nopad_bin", "_0900_bin")
# True where arithmetic on the value is that of doubles, which cannot tell these two numbers apart.
_IS_FLOATING = f"CHARSET({{0}}) = 'binary' AND {{0}} * 0 + {2**53 + 1} = {{0}} * 0 + {2**53}"
_WRITABLE_TABLES = f"""SELECT COUNT(*) FROM (SELECT DISTINCT table_schema, table_name FROM information_schema.columns
WHERE {_OWN} AND (privileges LIKE '%insert%' OR privileges LIKE '%update%')) writable"""


def _number(column: Column, value: str) -> str:
    """As it is, a FLOAT is printed with six digits, a BIT as bytes, and ZEROFILL with its zeros."""
    return f"({value} * 1e0)" if column["kind"] == "float" else f"({value} + 0)"


def _before_leap_day(value: str) -> str:
    """1 or 0. Unlike the lake, MySQL has no 29 February in the year 0."""
    return f"(YEAR({value}) = 0 AND MONTH({value}) < 3)"


class _Fingerprints(Fingerprints):
    def spelling(self, column: Column, value: str) -> str | None:
        return f"CONVERT({self._spelling(column, value)} USING utf8mb4) COLLATE utf8mb4_bin"

    def _spelling(self, column: Column, value: str) -> str:
        match column["kind"]:
            case "decimal":
                text = DIALECT.text(column, value)
                return f"IF(LOCATE('.', {text}), TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM {text})), {text})"
            case "float":
                mantissa, exponent = float_parts(value)
                return f"IF({value} = 0, '0', CONCAT(CAST({mantissa} AS SIGNED), 'p', CAST({exponent} AS SIGNED)))"
            case "date":
                return f"COALESCE(DATEDIFF({value}, '1970-01-01') - {_before_leap_day(value)}, CONCAT({value}))"
            case "timestamp" | "instant":
                since = f"TIMESTAMPDIFF(MICROSECOND, '1970-01-01', {value}) - {_before_leap_day(value)} * 86400000000"
                return f"COALESCE({since}, CONCAT({value}))"
            case "binary":
                return f"MD5({value})"
            case _:
                return f"RTRIM({value})" if is_padded(column) else DIALECT.text(column, value)

    def trimmed(self, text: str) -> str:
        """With every blank made a space, TRIM tells where to cut. MySQL gives a regular expression too little time."""
        spaced = functools.reduce(lambda sql, blank: f"REPLACE({sql}, '{blank}', ' ')", BLANKS.strip(" "), text)
        start = f"CHAR_LENGTH({text}) - CHAR_LENGTH(LTRIM({spaced})) + 1"
        return f"SUBSTRING({text}, {start}, CHAR_LENGTH(TRIM({spaced})))"

    def joined(self, texts: Sequence[str]) -> str:
        pieces = (f"COALESCE(CONCAT(REPLACE({text}, '|', '||'), '|,'), '|-')" for text in texts)
        return f"CONCAT({', '.join(pieces)})"

    def digest(self, text: str) -> str:
        return f"MD5({text})"

    def number(self, text: str) -> str:
        # A text longer than max_allowed_packet is NULL.
        return f"CAST(CONV(LEFT(MD5(COALESCE({text}, '')), {HEX_DIGITS}), 16, 10) AS UNSIGNED)"


class MySql(Dialect):
    row_limit = "LIMIT {}"
    catalog_queries = MYSQL
    watching = MySqlWatching()
    driver = "com.mysql.cj.jdbc.Driver"
    cancelling_takes_a_connection = True
    schemas_are_databases = True
    enforces_keys = True
    now = f"SELECT CAST(UTC_TIMESTAMP(6) AS CHAR), CAST({_ON_WALL.format('UTC_TIMESTAMP(6)')} AS CHAR)"
    fingerprints = _Fingerprints()
    faults: ClassVar[dict[int | str, Fault]] = {
        **dict.fromkeys((1040, 1203, 1226), "crowded"),
        **dict.fromkeys((1044, 1142, 1143, 1227), "privilege"),
        **dict.fromkeys((1053, 1205, 1317, 1412, 1927), "passing"),
        **dict.fromkeys((1969, 3024), "slow"),
        1049: "database",
        3159: "tls",
    }

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        fixed = {
            "connectionAttributes": f"program_name:{access.application}",
            # The server converts each text. Java's tables for the same character sets have gaps.
            **dict.fromkeys(("characterEncoding", "characterSetResults"), "UTF-8"),
            **dict.fromkeys(("tinyInt1isBit", "yearIsDateType", "useCursorFetch", "useServerPrepStmts"), "false"),
            # A connection that came back by itself would have lost its settings.
            **dict.fromkeys(("autoReconnect", "allowMultiQueries", "allowLoadLocalInfile"), "false"),
            **_tls_properties(access.tls),
        }
        url = without_parameters(with_scheme(access.url, "mysql"), [*fixed, "maxRows"])
        return url, {"connectTimeout": "30000", "rewriteBatchedStatements": "true"} | fixed

    def protect(self, connection: Any) -> None:
        """`opening` does it all."""

    def socket_of(self, connection: Any) -> Any:
        return connection.getSession().getProtocol().getSocketConnection().getMysqlSocket()

    def opening(self, *, writable: bool, snapshot: Snapshot | None, seconds_left: int | None) -> list[str]:
        """MariaDB runs only the first comment, and MySQL only the second."""
        reading = "" if writable else "{0}_read_only = 1, {0}_isolation = 'REPEATABLE-READ', "
        maria, mysql = reading.format("tx"), reading.format("transaction")
        if seconds_left:
            maria += f"max_statement_time = {seconds_left}, "
            mysql += f"max_execution_time = {seconds_left * 1000}, "
        return [f"SET SESSION /*M! {maria}*/ /*!50700 {mysql}*/ time_zone = '+00:00', sql_select_limit = {2**64 - 1}"]

    def locking(self, what: str, rows: Selection) -> str | None:
        """InnoDB takes its snapshot only when the first row is read."""
        return self.select(what, rows.where("1 = 0"))

    def fetch_size(self, rows: int, driver: str) -> int:
        return rows if "mariadb" in driver else _ROW_BY_ROW

    def fault(self, state: str, code: int, said: str = "") -> Fault | None:
        """The driver has no code for a first login by caching_sha2_password, which it makes only over TLS."""
        return "clear_login" if "Public Key Retrieval" in said else super().fault(state, code)

    def quote(self, name: str) -> str:
        return "`" + name.replace("`", "``") + "`"

    def string(self, text: str) -> str:
        """Whether a backslash escapes depends on the server's sql_mode."""
        return f"_utf8mb4 X'{text.encode().hex()}'" if "\\" in text or "\0" in text else super().string(text)

    def literal(self, column: Column, text: str) -> str:
        if column["kind"] == "binary":
            return f"UNHEX({self.string(text)})"
        return (
            self.string(text) if column["kind"] in ("date", "timestamp", "instant") else super().literal(column, text)
        )

    def sampled(self, what: str, rows: Selection, share: float) -> str | None:
        return self.select(what, rows.where(f"RAND(1) < {share:.10f}"))

    def lake_type(self, column: JdbcColumn) -> str | None:
        name, _, unsigned = column.type.partition(" ")
        if name == "decimal":
            return decimal_type(column.precision, column.scale)
        if name == "bit":
            return {1: "boolean", 64: "decimal(20,0)"}.get(column.precision, "bigint")
        lake_type = _LAKE_TYPES.get(name)
        return WIDER_WHEN_UNSIGNED.get(lake_type or "", lake_type) if unsigned else lake_type

    def text(self, column: Column, value: str) -> str:
        if column["kind"] == "float":
            # MySQL cuts the text of a double at 22 characters, but not in JSON.
            number = _number(column, value)
            short, full = f"CAST({number} AS CHAR(40))", f"JSON_UNQUOTE(JSON_EXTRACT(JSON_ARRAY({number}), '$[0]'))"
            return f"IF({short} + 0e0 <> {number} OR ABS({number}) > 1e308, CAST({full} AS CHAR(40)), {short})"
        if column["kind"] in ("integer", "decimal", "boolean"):
            return f"CAST({_number(column, value)} AS CHAR)"
        if column["kind"] == "binary":
            return f"HEX({value})"
        # On MariaDB, a CAST beyond max_allowed_packet is NULL.
        return value if column["kind"] == "text" else f"CONVERT({value} USING utf8mb4)"

    def wire(self, column: Column) -> Wire:
        wire, name = super().wire(column), self.quote(column["name"])
        if column["kind"] == "float":
            # Times 1, or an overflow error if the column has an exact type by now.
            one = f"EXP(IF({name} IS NULL OR {_IS_FLOATING.format(name)}, 0, 710))"
            return wire._replace(sql=f"{name} * {one}")
        if column["kind"] == "text":  # The server also stores halves of surrogate pairs.
            return checked_text(column, name)
        if column["type"] == "json":
            too_long = "JSON whose text is longer than the server's max_allowed_packet, which it sends as an empty text"
            return Wire(wire.sql, "string", "nullif({0}, '')", too_long, "Raise max_allowed_packet")
        return wire._replace(sql=_number(column, name)) if column["type"] in ("bit", "year") else wire

    def once_misread(self, session: Session, rows: Selection, columns: Sequence[PlannedColumn]) -> list[PlannedColumn]:
        """Java decoded each character set itself, long JSON came empty, and the text of a double could lack digits."""
        texts = [column["source"] for column in columns if column["source"]["kind"] == "text"]
        what = ", ".join(f"CHARSET(MAX({self.quote(text['name'])}))" for text in texts)
        charsets = session.rows(self.select(what, rows.where("1 = 0")))[0] if texts else ()
        narrow = [
            text for text, charset in zip(texts, charsets, strict=True) if not charset.startswith(_PLAIN_CHARSETS)
        ]
        return [
            column
            for column in columns
            for source in [column["source"]]
            if source in narrow
            or source["type"] == "json"
            or (source["kind"] == "float" and column["readAs"] != source["lakeType"])
        ]

    def digits(self, column: Column) -> tuple[str, str] | None:
        text = f"CONCAT(ABS({self.quote(column['name'])}), '.')"
        whole, fraction = (
            f"SUBSTRING_INDEX({text}, '.', 1)",
            f"SUBSTRING_INDEX(SUBSTRING_INDEX({text}, '.', 2), '.', -1)",
        )
        return f"LENGTH(TRIM(LEADING '0' FROM {whole}))", f"LENGTH(TRIM(TRAILING '0' FROM {fraction}))"

    def tables(self, session: Session, catalog: str | None = None) -> list[Table]:
        return [
            Table(
                catalog=None,
                schema=schema,
                name=name,
                kind="view" if "VIEW" in type_ else "table",
                default=is_default == "1",
                rows=estimate(rows),
                bytes=estimate(size),
            )
            for schema, name, type_, is_default, rows, size in ([] if catalog else session.rows(_TABLES))
        ]

    def structures(self, session: Session, tables: Sequence[Table]) -> list[Structure]:
        columns: dict[tuple[str, str], list[Column]] = defaultdict(list)
        for schema, table, name, type_, precision, scale, nullable, collation in self._about(session, _COLUMNS, tables):
            caseless = not (collation or "").endswith(_EXACT_COLLATIONS)
            described = JdbcColumn(name, type_.lower(), 0, int(precision), int(scale), nullable == "YES", caseless)
            columns[schema, table].append(self.column(described))
        indexed = self._about(session, _KEYS, tables)
        unfit = {row[:3] for row in indexed if row[4] is None or row[5] == "YES"}
        keys = best_keys([row[:5] for row in indexed if row[:3] not in unfit])
        names = [(table["schema"] or "", table["name"]) for table in tables]
        ids = identities(self._about(session, _IDS, tables))
        return [Structure(columns=columns[name], key=keys.get(name, []), identity=ids[name]) for name in names]

    def caveats(self, session: Session, tables: Sequence[Table]) -> list[str]:
        views = [table for table in tables if table["kind"] == "view"]
        seasons = ("UTC_TIMESTAMP()", "UTC_TIMESTAMP() + INTERVAL 6 MONTH")
        is_utc = " AND ".join(f"{_ON_WALL.format(time)} = {time}" for time in seasons)
        return read_in_utc(views) if views and session.value(f"SELECT {is_utc}") != "1" else []

    def writable_tables(self, session: Session) -> int | None:
        return int(session.value(_WRITABLE_TABLES))

    def _about(self, session: Session, query: str, tables: Sequence[Table]) -> list[Any]:
        """Schema by schema: only a plain `=` keeps MariaDB from opening every table of the server."""
        names: dict[str, list[str]] = defaultdict(list)
        for table in tables:
            names[self.string(table["schema"] or "")].append(self.string(table["name"]))
        wanted = (
            f"table_schema = {schema} AND table_name IN ({', '.join(listed)})" for schema, listed in names.items()
        )
        return [row for condition in wanted for row in session.rows(query.format(wanted=condition))]


def _tls_properties(tls: TlsFiles | None) -> dict[str, str]:
    if tls is None:
        return {}
    properties = {"sslMode": _TLS_MODES[tls.mode]}
    for role, path in (("trust", tls.trust_store), ("client", tls.key_store)):
        if path:
            store = f"{role}CertificateKeyStore"
            properties |= {f"{store}Url": f"file:{path}", f"{store}Type": "PKCS12", f"{store}Password": tls.password}
    return properties


DIALECT = MySql()
