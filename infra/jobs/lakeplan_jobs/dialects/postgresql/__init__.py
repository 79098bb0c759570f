"""PostgreSQL 12 and later, with Aurora: its sessions and its SQL."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from lakeplan_jobs.dialects.model import Access, Column, Fault, ForeignKey, Selection, Structure, Table, TlsFiles
from lakeplan_jobs.dialects.postgresql import system_catalog
from lakeplan_jobs.dialects.postgresql.values import PostgreSqlValues
from lakeplan_jobs.dialects.splitting import ranges_between
from lakeplan_jobs.dialects.urls import with_scheme, without_parameters

if TYPE_CHECKING:
    from lakeplan_jobs.jdbc.session import Session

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


class PostgreSql(PostgreSqlValues):
    driver = "org.postgresql.Driver"
    # Yugabyte, which also answers to these URLs, cannot share a snapshot.
    export_snapshot: str | None = "SELECT CASE WHEN version() NOT LIKE '%-YB-%' THEN pg_export_snapshot() END"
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

    def tables(self, session: "Session", catalog: str | None = None) -> list[Table]:
        is_own = catalog is None or catalog == session.value("SELECT current_database()")
        return system_catalog.tables(session) if is_own else []

    def structures(self, session: "Session", tables: Sequence[Table]) -> list[Structure]:
        return system_catalog.structures(session, tables) if tables else []

    def foreign_keys(self, session: "Session", tables: Sequence[Table]) -> list[ForeignKey]:
        return system_catalog.foreign_keys(session)

    def caveats(self, session: "Session", tables: Sequence[Table]) -> list[str]:
        filtered = system_catalog.under_row_security(session)
        return [
            f"Row-level security may hide rows of {table['schema']}.{table['name']} from the connection's user. "
            "To read them all, give the user BYPASSRLS."
            for table in tables
            if (table["schema"], table["name"]) in filtered
        ]

    def writable_tables(self, session: "Session") -> int | None:
        return system_catalog.writable_tables(session)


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
