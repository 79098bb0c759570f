"""Microsoft SQL Server 2012 and later. Written from its manual."""

import re
from collections.abc import Sequence
from typing import ClassVar

from lakeplan_jobs.dialects.catalog_queries import SQL_SERVER
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Access, Column, Fault, JdbcColumn, Selection, Snapshot, Table
from lakeplan_jobs.dialects.session import Session, rows_if_allowed
from lakeplan_jobs.dialects.watching.sqlserver import SqlServerWatching
from lakeplan_jobs.protocol.source import PlannedColumn
from lakeplan_jobs.runtime.errors import TaskError

_PRINTED = ("uniqueidentifier", "xml", "sql_variant", "time")
# By the type of the value in a sql_variant. Cast straight to text, these would be rounded or garbled.
_VARIANT_TEXTS = {
    ("float", "real"): "FORMAT(CAST({0} AS FLOAT), 'G17', 'en-US')",
    ("money", "smallmoney"): "CAST({0} AS DECIMAL(19,4))",
    ("datetime", "smalldatetime"): "CAST(CAST({0} AS DATETIME) AS DATETIME2(3))",
    ("datetime2",): "CAST({0} AS DATETIME2(7))",
    ("datetimeoffset",): "CAST({0} AS DATETIMEOFFSET(7))",
    ("date",): "CAST({0} AS DATE)",
    ("time",): "CAST({0} AS TIME(7))",
    ("binary", "varbinary"): "CONVERT(VARCHAR(MAX), CAST({0} AS VARBINARY(8000)), 1)",
}
_TABLES = "{catalog}sys.tables t JOIN {catalog}sys.schemas s ON s.schema_id = t.schema_id AND t.name IN ({names})"
_COLUMNS = _TABLES + " JOIN {catalog}sys.columns c ON c.object_id = t.object_id"
# Whether each statement reads row versions anyway, and whether SNAPSHOT is allowed wherever a query could reach.
_VERSIONING = """SELECT CAST(is_read_committed_snapshot_on AS INT),
CASE WHEN snapshot_isolation_state = 1 AND NOT EXISTS (
  SELECT 1 FROM sys.databases WHERE database_id > 4 AND snapshot_isolation_state <> 1 AND HAS_DBACCESS(name) = 1
) THEN 1 ELSE 0 END FROM sys.databases WHERE name = DB_NAME()"""
_LOCKS_ROWS = (
    "This database is read without row versioning, so a read can hold up its writers. Set READ_COMMITTED_SNAPSHOT ON, "
    "or ALLOW_SNAPSHOT_ISOLATION ON in each database that the connection's login can enter."
)
# A reader that waits for a lock keeps those that it has. A statement may be silent for long, as when it counts.
_LOCK_TIMEOUT_MS = 30_000
_SOCKET_TIMEOUT_MS = 2 * 3_600_000
_TOKEN = re.compile(r"""--[^\n]*|/\*.*?\*/|'[^']*'|"[^"]*"|\[(?:[^\]]|\]\])*\]|\w+|\S""", re.DOTALL)


class SqlServer(Dialect):
    catalog_queries = SQL_SERVER
    watching = SqlServerWatching()
    driver = "com.microsoft.sqlserver.jdbc.SQLServerDriver"
    system_schemas = ("information_schema", "sys")
    count_rows = "COUNT_BIG(*)"
    row_limit = "TOP {}"
    sizes = """SELECT s.name, t.name, SUM(p.rows), SUM(u.pages) * 8192
FROM sys.tables t JOIN sys.schemas s ON s.schema_id = t.schema_id
JOIN sys.partitions p ON p.object_id = t.object_id AND p.index_id IN (0, 1)
LEFT JOIN (SELECT container_id, SUM(used_pages) AS pages FROM sys.allocation_units GROUP BY container_id) u
  ON u.container_id = p.partition_id
GROUP BY s.name, t.name"""
    ids = f"""SELECT s.name, t.name, 'table', t.name, t.object_id FROM {_TABLES}
UNION ALL SELECT s.name, t.name, 'column', c.name, c.column_id FROM {_COLUMNS}"""
    # The other hidden columns, those of graph tables, cannot be selected.
    hidden_columns = (
        f"SELECT s.name, t.name, c.name FROM {_COLUMNS} "
        "WHERE c.is_hidden = 1 AND c.generated_always_type > 0 ORDER BY c.column_id"
    )
    now = "SELECT " + ", ".join(
        f"CAST(CAST({clock}() AS DATETIME2(6)) AS VARCHAR(40))" for clock in ("SYSUTCDATETIME", "SYSDATETIME")
    )
    faults: ClassVar[dict[int | str, Fault]] = {
        **dict.fromkeys((102, 156, 207, 208, 1033), "sql"),
        **dict.fromkeys((229, 230, 916), "privilege"),
        **dict.fromkeys((596, 1205, 1222, 40197, 40501, 40613), "passing"),
        4060: "database",
        18456: "login",
    }

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        """This driver lets properties win over the URL."""
        properties = {"applicationName": access.application, "responseBuffering": "adaptive"}
        if "sockettimeout=" not in access.url.lower():
            properties["socketTimeout"] = str(_SOCKET_TIMEOUT_MS)
        if tls := access.tls:
            if tls.key_store:
                raise TaskError('SQL Server takes no client certificate: keep only "ca" in the `tls` secret.')
            properties["encrypt"] = str(tls.mode != "disable").lower()
            properties["trustServerCertificate"] = str(not tls.mode.startswith("verify")).lower()
            if tls.trust_store:
                properties |= {"trustStore": tls.trust_store, "trustStoreType": "PKCS12"}
                properties["trustStorePassword"] = tls.password
        return access.url, properties

    def isolation(self, session: Session) -> list[str]:
        needs_snapshot = rows_if_allowed(session, _VERSIONING) == [("0", "1")]
        return ["SET TRANSACTION ISOLATION LEVEL SNAPSHOT"] if needs_snapshot else []

    def opening(self, *, writable: bool, snapshot: Snapshot | None, seconds_left: int | None) -> list[str]:
        """In a deadlock, the reader is the one to go."""
        return [] if writable else [f"SET LOCK_TIMEOUT {_LOCK_TIMEOUT_MS}; SET DEADLOCK_PRIORITY LOW"]

    def caveats(self, session: Session, tables: Sequence[Table]) -> list[str]:
        return [_LOCKS_ROWS] if rows_if_allowed(session, _VERSIONING) == [("0", "0")] else []

    def hoisted(self, sql: str) -> tuple[str, str]:
        """WITH is allowed only at the start of a statement, and a plan's `query` becomes a subquery."""
        tokens = [token for token in _TOKEN.finditer(sql) if not token[0].startswith(("--", "/*"))]
        words = [token[0].upper() for token in tokens]
        definitions, rest, taken = [], [], 0
        for place in range(1, len(words)):
            if words[place - 1 : place + 1] == ["(", "WITH"] and tokens[place].start() >= taken:
                rest.append(sql[taken : tokens[place].start()])
                taken = tokens[_end_of_definitions(words, place)].end()
                definitions.append(sql[tokens[place].end() : taken])
        return (f"WITH {','.join(dict.fromkeys(definitions))}\n" if definitions else ""), "".join(rest) + sql[taken:]

    def string(self, text: str) -> str:
        """An N before every text would keep the index of a varchar column from being used."""
        return ("" if text.isascii() else "N") + super().string(text)

    def literal(self, column: Column, text: str) -> str:
        """A `datetime` counts in 300ths of a second, so only another `datetime` can equal it."""
        if _is_row_version(column) and re.fullmatch(r"0x[0-9A-F]{16}", text):
            return text
        if column["kind"] == "timestamp":
            moment = f"CAST({self.string(text)} AS DATETIME2(7))"
            return f"CAST({moment} AS DATETIME)" if column["type"] == "datetime" else moment
        if column["kind"] in ("date", "instant"):
            return f"CAST({self.string(text)} AS {'DATE' if column['kind'] == 'date' else 'DATETIMEOFFSET'})"
        return super().literal(column, text)

    def sampled(self, what: str, rows: Selection, share: float) -> str | None:
        return self.select(what, rows, f" TABLESAMPLE ({share * 100:.8f} PERCENT)")

    def lake_type(self, column: JdbcColumn) -> str | None:
        if column.type == "datetimeoffset":
            return "timestamp"
        return None if column.type in _PRINTED else super().lake_type(column)

    def text(self, column: Column, value: str) -> str:
        """The newer types of time are cast to ISO text in every language; the two older ones are not."""
        if _is_row_version(column):
            return f"CONVERT(VARCHAR(18), CAST({value} AS BINARY(8)), 1)"
        if column["type"] in ("datetime", "smalldatetime"):
            value = f"CAST({value} AS DATETIME2(3))"
        if column["kind"] in ("date", "timestamp", "instant") or column["type"] == "time":
            return f"CAST({value} AS VARCHAR(40))"
        return _variant_text(value) if column["type"] == "sql_variant" else value

    def settled_versions(self, column: Column) -> str | None:
        return f"{self.quote(column['name'])} < MIN_ACTIVE_ROWVERSION()" if _is_row_version(column) else None

    def once_misread(self, session: Session, rows: Selection, columns: Sequence[PlannedColumn]) -> list[PlannedColumn]:
        return [column for column in columns if column["source"]["type"] == "sql_variant"]


def _is_row_version(column: Column) -> bool:
    """The catalog still calls it `timestamp`."""
    return column["kind"] == "binary" and column["type"] in ("timestamp", "rowversion")


def _variant_text(value: str) -> str:
    cases = " ".join(
        f"WHEN '{type_}' THEN CAST({text.format(value)} AS NVARCHAR(MAX))"
        for types, text in _VARIANT_TEXTS.items()
        for type_ in types
    )
    base_type = f"CAST(SQL_VARIANT_PROPERTY({value}, 'BaseType') AS VARCHAR(20))"
    return f"CASE {base_type} {cases} ELSE CAST({value} AS NVARCHAR(MAX)) END"


def _end_of_definitions(words: list[str], start: int) -> int:
    """The place of the last `)` in `WITH a (x) AS (...), b AS (...)`."""
    depth = 0
    for place in range(start, len(words) - 1):
        depth += {"(": 1, ")": -1}.get(words[place], 0)
        if depth == 0 and words[place] == ")" and words[place + 1] not in (",", "AS"):
            return place
    return start


DIALECT = SqlServer()
