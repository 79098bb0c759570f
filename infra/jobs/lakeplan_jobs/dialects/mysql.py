"""MySQL 8 and MariaDB 10.3 and later, with Aurora. What they call a database is a schema here."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from lakeplan_jobs.dialects.fingerprints import HEX_DIGITS, Fingerprints, float_parts
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.jdbc_catalog import WIDER_WHEN_UNSIGNED, best_keys, estimate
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
    is_padded,
)
from lakeplan_jobs.dialects.urls import with_scheme, without_parameters

if TYPE_CHECKING:
    from lakeplan_jobs.jdbc.session import Session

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
# The fetch size by which MySQL's driver streams.
_ROW_BY_ROW = -(2**31)

_OWN = "table_schema NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')"
_TABLES = f"""SELECT table_schema, table_name, table_type, table_schema = DATABASE(), table_rows, data_length
FROM information_schema.tables WHERE {_OWN} AND table_type <> 'SEQUENCE' ORDER BY 1, 2"""
_COLUMNS = """SELECT table_schema, table_name, column_name,
  CONCAT(data_type, IF(data_type LIKE '%int' AND column_type LIKE '% unsigned%', ' unsigned', '')),
  COALESCE(numeric_precision, 0), COALESCE(numeric_scale, 0), is_nullable
FROM information_schema.columns WHERE {wanted} ORDER BY ordinal_position"""
_KEYS = """SELECT table_schema, table_name, index_name, index_name = 'PRIMARY', column_name, nullable
FROM information_schema.statistics WHERE {wanted} AND non_unique = 0 ORDER BY seq_in_index"""
_FOREIGN_KEYS = """SELECT DISTINCT table_schema, table_name, referenced_table_schema, referenced_table_name
FROM information_schema.key_column_usage WHERE {wanted} AND referenced_table_name IS NOT NULL"""
_WRITABLE_TABLES = f"""SELECT COUNT(*) FROM (SELECT DISTINCT table_schema, table_name FROM information_schema.columns
WHERE {_OWN} AND (privileges LIKE '%insert%' OR privileges LIKE '%update%')) writable"""


def _number(column: Column, value: str) -> str:
    """As it is, a FLOAT is printed with six digits, a BIT as bytes, and ZEROFILL with its zeros."""
    return f"({value} * 1e0)" if column["kind"] == "float" else f"({value} + 0)"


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
                return f"COALESCE(DATEDIFF({value}, '1970-01-01'), CONCAT({value}))"
            case "timestamp" | "instant":
                return f"COALESCE(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', {value}), CONCAT({value}))"
            case "binary":
                return f"MD5({value})"
            case _:
                return f"RTRIM({value})" if is_padded(column) else DIALECT.text(column, value)

    def trimmed(self, text: str) -> str:
        return f"REGEXP_REPLACE({text}, '^[ \t\r\n]+|[ \t\r\n]+$', '')"

    def joined(self, texts: Sequence[str]) -> str:
        pieces = (f"COALESCE(CONCAT(REPLACE({text}, '|', '||'), '|,'), '|-')" for text in texts)
        return f"CONCAT({', '.join(pieces)})"

    def number(self, text: str) -> str:
        # A text longer than max_allowed_packet is NULL.
        return f"CAST(CONV(LEFT(MD5(COALESCE({text}, '')), {HEX_DIGITS}), 16, 10) AS UNSIGNED)"


class MySql(Dialect):
    driver = "com.mysql.cj.jdbc.Driver"
    cancelling_takes_a_connection = True
    schemas_are_databases = True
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
            "characterEncoding": "UTF-8",
            **dict.fromkeys(("tinyInt1isBit", "yearIsDateType", "useCursorFetch", "useServerPrepStmts"), "false"),
            # A connection that came back by itself would have lost its settings.
            **dict.fromkeys(("autoReconnect", "allowMultiQueries", "allowLoadLocalInfile"), "false"),
            **_tls_properties(access.tls),
        }
        url = without_parameters(with_scheme(access.url, "mysql"), [*fixed, "characterSetResults", "maxRows"])
        return url, {"connectTimeout": "30000", "rewriteBatchedStatements": "true"} | fixed

    def protect(self, connection: Any) -> None:
        """`opening` does it all."""

    def opening(self, *, writable: bool, snapshot: str | None, seconds_left: int | None) -> list[str]:
        """MariaDB runs only the first comment, and MySQL only the second."""
        maria, mysql = ("", "") if writable else ("tx_read_only = 1, ", "transaction_read_only = 1, ")
        if seconds_left:
            maria += f"max_statement_time = {seconds_left}, "
            mysql += f"max_execution_time = {seconds_left * 1000}, "
        return [f"SET SESSION /*M! {maria}*/ /*!50700 {mysql}*/ time_zone = '+00:00', sql_select_limit = {2**64 - 1}"]

    def fetch_size(self, rows: int, driver: str) -> int:
        return rows if "mariadb" in driver else _ROW_BY_ROW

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
        if column["kind"] in ("integer", "decimal", "float", "boolean"):
            return f"CAST({_number(column, value)} AS CHAR)"
        if column["kind"] == "binary":
            return f"HEX({value})"
        return value if column["kind"] == "text" else f"CAST({value} AS CHAR)"

    def wire(self, column: Column) -> Wire:
        wire, name = super().wire(column), self.quote(column["name"])
        if column["kind"] == "float":
            return Wire(_number(column, name), "double", f"CAST({{0}} AS {column['lakeType']})")
        return wire._replace(sql=_number(column, name)) if column["type"] in ("bit", "year") else wire

    def digits(self, column: Column) -> tuple[str, str] | None:
        text = f"CONCAT(ABS({self.quote(column['name'])}), '.')"
        whole, fraction = (
            f"SUBSTRING_INDEX({text}, '.', 1)",
            f"SUBSTRING_INDEX(SUBSTRING_INDEX({text}, '.', 2), '.', -1)",
        )
        return f"LENGTH(TRIM(LEADING '0' FROM {whole}))", f"LENGTH(TRIM(TRAILING '0' FROM {fraction}))"

    def tables(self, session: "Session", catalog: str | None = None) -> list[Table]:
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

    def structures(self, session: "Session", tables: Sequence[Table]) -> list[Structure]:
        columns: dict[tuple[str, str], list[Column]] = defaultdict(list)
        for schema, table, name, type_, precision, scale, nullable in self._about(session, _COLUMNS, tables):
            described = JdbcColumn(name, type_.lower(), 0, int(precision), int(scale), nullable == "YES")
            columns[schema, table].append(self.column(described))
        indexed = self._about(session, _KEYS, tables)
        unfit = {row[:3] for row in indexed if row[4] is None or row[5] == "YES"}
        keys = best_keys([row[:5] for row in indexed if row[:3] not in unfit])
        names = [(table["schema"] or "", table["name"]) for table in tables]
        return [Structure(columns=columns[name], key=keys.get(name, [])) for name in names]

    def foreign_keys(self, session: "Session", tables: Sequence[Table]) -> list[ForeignKey]:
        return [ForeignKey((row[0], row[1]), (row[2], row[3])) for row in self._about(session, _FOREIGN_KEYS, tables)]

    def writable_tables(self, session: "Session") -> int | None:
        return int(session.value(_WRITABLE_TABLES))

    def _about(self, session: "Session", query: str, tables: Sequence[Table]) -> list[Any]:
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
