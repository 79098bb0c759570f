"""PostgreSQL 9.6 and later, with Aurora: its sessions and its SQL."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, ClassVar

from lakeplan_jobs.dialects.catalog_queries import POSTGRESQL
from lakeplan_jobs.dialects.generic import read_in_utc
from lakeplan_jobs.dialects.model import (
    Access,
    Clock,
    Column,
    Fault,
    Row,
    Selection,
    Snapshot,
    Structure,
    Table,
    TlsFiles,
)
from lakeplan_jobs.dialects.postgresql import system_catalog
from lakeplan_jobs.dialects.postgresql.values import PostgreSqlValues
from lakeplan_jobs.dialects.session import Session
from lakeplan_jobs.dialects.urls import with_scheme, without_parameters
from lakeplan_jobs.dialects.watching import Watching
from lakeplan_jobs.dialects.watching.postgresql import PostgreSqlWatching
from lakeplan_jobs.runtime.errors import TaskError

# LOCAL, so that nothing stays behind on a connection that a pooler hands to someone else.
_STABLE_OUTPUT = (
    "SET LOCAL TimeZone = 'UTC'; SET LOCAL IntervalStyle = 'postgres'; SET LOCAL extra_float_digits = 3; "
    "SET LOCAL bytea_output = 'hex'"
)
# The holder of a snapshot is idle while its readers work. Parallel workers would be sessions beyond the budget.
_READING = "SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL max_parallel_workers_per_gather = 0"
# Probes keep a firewall or NAT gateway from forgetting a quiet connection. The driver cannot set their pace.
_KEEP_ALIVE = "SET LOCAL tcp_keepalives_idle = 10; SET LOCAL tcp_keepalives_interval = 10"
# Older servers refuse these. The last ends the query of a client that was killed.
_WHERE_KNOWN = "DO 'BEGIN {} END'".format(
    " ".join(
        f"BEGIN SET LOCAL {setting}; EXCEPTION WHEN OTHERS THEN NULL; END;"
        for setting in ("jit = off", "client_connection_check_interval = 500")
    )
)
# Whoever joins a snapshot can only be waiting behind DDL, which in turn waits for the snapshot's holder.
_JOINING = "BEGIN SET LOCAL lock_timeout = '2s'; EXECUTE {}; SET LOCAL lock_timeout TO DEFAULT; END"
_NOT_YUGABYTE = "version() NOT LIKE '%-YB-%'"
_OLDEST_VERSION = (9, 6)
_QUOTED_OR_MARK = re.compile(
    r"""(?<![\w$])[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|(?<![\w$])(\$\w*\$).*?\1|\?""", re.DOTALL
)


class PostgreSql(PostgreSqlValues):
    catalog_queries = POSTGRESQL
    watching: Watching = PostgreSqlWatching()
    fetch_bound: ClassVar[dict[str, str]] = {"maxResultBuffer": "128M"}
    driver = "org.postgresql.Driver"
    # Yugabyte, which also answers to these URLs, cannot share a snapshot.
    export_snapshot: str | None = f"CASE WHEN {_NOT_YUGABYTE} THEN pg_export_snapshot() END"
    locked_tables = system_catalog.LOCKED_TABLES
    enforces_keys = True
    page_number = "(ctid::text::point)[0]::int8"
    streamed_count: str = "CASE WHEN LEAD(1) OVER () IS NULL THEN ROW_NUMBER() OVER () END"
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
            # Binary transfer is quicker, but takes named statements, which a pooler would leave to its next client.
            usual = {"prepareThreshold": "-1" if access.direct else "0"}
        url = without_parameters(with_scheme(access.url, "postgresql"), fixed)
        return url, {"tcpKeepAlive": "true", "loginTimeout": "60", "assumeMinServerVersion": "9.4"} | usual | fixed

    def protect(self, connection: Any) -> None:
        check_version(connection.getMetaData().getDatabaseProductVersion())
        # Fetched in binary, a value would be printed by the driver and not by the server.
        connection.setForceBinary(False)
        connection.setPrepareThreshold(0)

    def is_direct(self, session: Session, connection: Any) -> bool:
        """A pooler makes up the process id that it tells its client."""
        return bool(session.value("SELECT pg_backend_pid()") == str(connection.getBackendPID()))

    def socket_of(self, connection: Any) -> Any:
        executor = connection.getQueryExecutor()
        stream = executor.getClass().getSuperclass().getDeclaredField("pgStream")
        stream.setAccessible(True)
        return stream.get(executor).getSocket()

    def fault(self, state: str, code: int, said: str = "") -> Fault | None:
        if "maxResultBuffer" in said:
            return "large"
        return "conflict" if "conflict with recovery" in said else super().fault(state, code)

    def opening(self, *, writable: bool, snapshot: Snapshot | None, seconds_left: int | None) -> list[str]:
        """Under READ COMMITTED a statement takes its snapshot once it has its locks.

        Under REPEATABLE READ it does so before, and then sees no row of a table that was rewritten while it waited.
        """
        statements = [_STABLE_OUTPUT, _KEEP_ALIVE, _WHERE_KNOWN]
        if snapshot:
            imported = f"REPEATABLE READ, READ ONLY; SET TRANSACTION SNAPSHOT {self.string(snapshot.id)}"
            statements = [f"SET TRANSACTION ISOLATION LEVEL {imported}", _READING, *statements]
            # In a DO block, as the driver has the server parse all statements first, and a bare query takes a snapshot.
            statements.append(f"DO {self.string(_JOINING.format(self.string(snapshot.locking)))}")
        elif not writable:
            statements = ["SET TRANSACTION ISOLATION LEVEL READ COMMITTED, READ ONLY", _READING, *statements]
        return ["; ".join(statements)]

    def locking(self, what: str, rows: Selection) -> str | None:
        """LOCK TABLE takes no query, and no grant on columns. A false condition would leave partitions unlocked."""
        return f"{self.select(what, rows)} LIMIT 0"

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

    def quotient(self, number: str, divisor: int) -> str:
        return f"{number} / {divisor}"

    def create_index(self, table: Table, column: str, *, is_partitioned: bool) -> str:
        """CONCURRENTLY holds up no writer, but a partitioned table, whose rows lie in others, refuses it."""
        how = "" if is_partitioned else " CONCURRENTLY"
        return f"CREATE INDEX{how} ON {self.table_name(table)} ({self.quote(column)})"

    def pages(self, session: Session, table: Table) -> int:
        return system_catalog.most_pages(session, self._id_of(table))

    def on_pages(self, first: int, last: int) -> str:
        return f"ctid >= '({first},0)'::tid AND ctid < '({last + 1},0)'::tid"

    def page_cuts(self, session: Session, table: Table, count: int) -> tuple[str, list[str]] | None:
        pages = self.pages(session, table)
        cuts = [f"'({page},0)'::tid" for page in sorted({pages * step // count for step in range(1, count)} - {0})]
        return ("ctid", cuts) if cuts else None

    def seeks_pages(self, session: Session, table: Table) -> bool:
        has_children = f"EXISTS (SELECT FROM pg_inherits WHERE inhparent = {self._id_of(table)})"
        is_new = "current_setting('server_version_num')::int >= 140000"
        return bool(session.value(f"SELECT 1 WHERE {is_new} AND NOT {has_children}"))

    def tile_starts(self, column: Column, values: str, count: int) -> str:
        """Unlike MIN, a percentile exists for every type that has an order."""
        shares = ", ".join(str(step / count) for step in range(count))
        starts = f"percentile_disc(ARRAY[{shares}]::float8[]) WITHIN GROUP (ORDER BY v) AS starts, count(*) AS total"
        return (
            f"SELECT {self.text(column, 'v')}, total FROM (SELECT {starts} FROM ({values}) lakeplan_values) tiles, "
            "unnest(starts) WITH ORDINALITY tile(v, place) ORDER BY place"
        )

    def tables(self, session: Session, catalog: str | None = None) -> list[Table]:
        is_own = catalog is None or catalog == session.value("SELECT current_database()")
        return system_catalog.tables(session) if is_own else []

    def structures(self, session: Session, tables: Sequence[Table]) -> list[Structure]:
        return system_catalog.structures(session, self, tables) if tables else []

    def columns(self, session: Session, rows: Selection, what: str = "*") -> list[Column]:
        """The driver does not tell a query's collations, but few databases have any that ignores a difference."""
        described = session.describe(self.select(what, rows.where("1 = 0")))
        loose, raw = system_catalog.of_any_text(session)
        return [
            self.column(column._replace(caseless=loose or column.type == "citext", unencoded=raw))
            for column in described
        ]

    def row_version(self, session: Session, table: Table) -> str | None:
        may_select = f"SELECT 1 WHERE has_table_privilege({self._id_of(table)}, 'SELECT') AND {_NOT_YUGABYTE}"
        return "xmin::text" if Selection(table).stored_table and session.value(may_select) else None

    def clock(self, session: Session) -> Clock | None:
        zones = ("UTC", system_catalog.time_zone(session).name)
        layout = "YYYY-MM-DD HH24:MI:SS.US"
        times = (f"to_char(statement_timestamp() AT TIME ZONE {self.string(zone)}, '{layout}')" for zone in zones)
        return Clock(*map(datetime.fromisoformat, session.rows(f"SELECT {', '.join(times)}")[0]))

    def caveats(self, session: Session, tables: Sequence[Table]) -> list[str]:
        filtered = system_catalog.under_row_security(session)
        views = [table for table in tables if table["kind"] == "view"]
        zoned = system_catalog.views_bound_to_zone(session, self, views) if views else set()
        return read_in_utc([view for view in views if (view["schema"], view["name"]) in zoned]) + [
            f"Row-level security may hide rows of {table['schema']}.{table['name']} from the connection's user. "
            "To read them all, give the user BYPASSRLS."
            for table in tables
            if (table["schema"], table["name"]) in filtered
        ]

    def unlogged(self, session: Session) -> set[Row]:
        return system_catalog.unlogged_on_standby(session)

    def has_large_values(self, table: Table) -> str | None:
        return system_catalog.has_toast(self._id_of(table))

    def writable_tables(self, session: Session) -> int | None:
        return system_catalog.writable_tables(session)

    def _id_of(self, table: Table) -> str:
        return f"{self.string(self.table_name(table))}::regclass::oid"


def check_version(version: str) -> None:
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_VERSION:
        raise TaskError(f"lakeplan reads PostgreSQL 9.6 and later, and this is {version}.")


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
