"""Standard SQL and JDBC. A database's dialect overrides what it does differently, or can do better."""

import contextlib
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import Any, ClassVar

from lakeplan_jobs.dialects import jdbc_catalog
from lakeplan_jobs.dialects.catalog_queries import CatalogQueries
from lakeplan_jobs.dialects.fingerprints import Fingerprints
from lakeplan_jobs.dialects.model import (
    Access,
    Clock,
    Column,
    Fault,
    JdbcColumn,
    Row,
    Selection,
    Snapshot,
    Structure,
    Table,
    Wire,
    is_padded,
    kind_of,
)
from lakeplan_jobs.dialects.session import Session, rows_if_allowed
from lakeplan_jobs.dialects.watching import Watching
from lakeplan_jobs.protocol.source import PlannedColumn
from lakeplan_jobs.runtime.errors import TaskError

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# The rows of one query's `IN` list. Oracle takes at most 1,000.
_NAMES_AT_ONCE = 1000
_NO_DATE = "a date that is not in the calendar, like 0000-00-00"
#: From a double. A driver widens a float either by its bits or by its text.
_AS_FLOAT = (
    "IF({0} IN (double(float({0})), double(string(float({0})))) OR double(format_string('%.6g', {0})) = {0}"
    " AND abs({0}) BETWEEN 1.2e-38 AND 3.4e38, float({0}), NULL)",
    "a number with more digits",
)
# By SQLState, or by its class.
_FAULTS: dict[str, Fault] = {
    "08": "unreachable",
    "25006": "write",
    "28": "login",
    "3D": "database",
    "40": "passing",
    "42": "sql",
    "42501": "privilege",
    "HYT": "passing",
}


class Dialect:
    driver: str | None = None
    #: SQL for a value that lets other connections see what its statement sees.
    export_snapshot: str | None = None
    #: A query for the number of tables that this transaction has locked.
    locked_tables: str | None = None
    #: Whether no two rows can share the key that `structures` names.
    enforces_keys = False
    #: Where it does, `opening` must make the server end a statement at the window's end.
    cancelling_takes_a_connection = False
    #: None: `verify` compares by reading the rows.
    fingerprints: Fingerprints | None = None
    #: Whether the other schemas are other databases, which `discover` leaves alone.
    schemas_are_databases = False
    system_schemas: tuple[str, ...] = ("information_schema",)
    #: By the vendor's error code, or by SQLState.
    faults: ClassVar[dict[int | str, Fault]] = {}
    count_rows = "COUNT(*)"
    #: SQL for the number of the page on which a row is stored, where `seeks_pages` can be true.
    page_number: str | None = None
    row_limit = "FETCH FIRST {} ROWS ONLY"
    #: SQL for the number of a query's rows, beside the last one, where the database need not hold them back for it.
    streamed_count: str | None = None
    #: A query for the schema, name, rows and bytes of each table in the connection's catalog.
    sizes: str | None = None
    catalog_queries = CatalogQueries()
    watching = Watching()
    #: The driver's properties by which a fetch of too many bytes fails, before it fills the heap.
    fetch_bound: ClassVar[dict[str, str]] = {}
    #: Queries on the tables `{names}` of `{catalog}`. For ids, see `jdbc_catalog.identities`.
    ids: str | None = None
    #: For the schema, table and name of each column that `SELECT *` leaves out.
    hidden_columns: str | None = None
    #: A query for the time in UTC and on the wall clock, as ISO texts.
    now: str | None = None

    # Connecting

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        """The URL and the driver's properties, but for the login."""
        if access.tls and access.tls.mode != "disable":
            raise TaskError("lakeplan cannot set up `tls` for this driver. Use the driver's own parameters in `url`.")
        return access.url, {}

    def driver_class(self, access: Access) -> str | None:
        return self.driver

    def protect(self, connection: Any) -> None:
        """Makes a new java.sql.Connection read-only, as far as `opening` does not."""
        # Spark puts names in double quotes. Where those make a string, each value would be its column's name.
        if self.driver is None and connection.getMetaData().getIdentifierQuoteString() != '"':
            raise TaskError(
                "This database does not put names in double quotes, so it needs a dialect of its own. "
                "If it speaks MySQL, use a jdbc:mysql: `url`."
            )
        # JDBC calls it a hint, and some drivers refuse it. A session never commits in any case.
        with contextlib.suppress(Exception):
            connection.setReadOnly(True)

    def is_direct(self, session: Session, connection: Any) -> bool:
        """Whether a java.sql.Connection has a session of the server to itself, where a reader could gain from that."""
        return False

    def socket_of(self, connection: Any) -> Any:
        """The java.net.Socket of a java.sql.Connection whose driver cannot set the pace of keep-alive probes."""
        return None

    def isolation(self, session: Session) -> list[str]:
        """Asked once. What goes before `opening` in this database, so that readers lock no rows."""
        return []

    def opening(self, *, writable: bool, snapshot: Snapshot | None, seconds_left: int | None) -> list[str]:
        """What starts each transaction. A reader sends them as one text, joined by semicolons."""
        return []

    def locking(self, what: str, rows: Selection) -> str | None:
        """A query that reads no row, but keeps the tables behind these unaltered until its transaction ends."""
        return None

    def fetch_size(self, rows: int, driver: str) -> int:
        return rows

    def for_prepared_statement(self, sql: str) -> str:
        return sql

    def hoisted(self, sql: str) -> tuple[str, str]:
        """What must leave a query's subqueries to stand before the whole statement, and the rest."""
        return "", sql

    def fault(self, state: str, code: int, said: str = "") -> Fault | None:
        known = self.faults.get(code) or self.faults.get(state)
        return known or next((_FAULTS[state[:size]] for size in (5, 3, 2) if state[:size] in _FAULTS), None)

    # Writing SQL

    def quote(self, name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    def string(self, text: str) -> str:
        return "'" + text.replace("'", "''") + "'"

    def literal(self, column: Column, text: str) -> str:
        """A value to compare a column with, from what `text` gave for it or what a plan says."""
        if column["kind"] in ("integer", "decimal", "float"):
            if not _NUMBER.fullmatch(text):
                raise TaskError(f'Column "{column["name"]}" holds numbers, so its bounds must be numbers too.')
            return text
        prefix = {"date": "DATE ", "timestamp": "TIMESTAMP ", "instant": "TIMESTAMP WITH TIME ZONE "}
        return prefix.get(column["kind"], "") + self.string(text)

    def table_name(self, table: Table) -> str:
        return ".".join(self.quote(part) for part in (table["catalog"], table["schema"], table["name"]) if part)

    def select(self, what: str, rows: Selection, sample: str = "") -> str:
        """Users' SQL gets lines of its own, as it may end in a comment."""
        read = rows.sample or rows.source
        source = f"(\n{read}\n) lakeplan_query" if isinstance(read, str) else self.table_name(read)
        conditions = " AND ".join(f"(\n{condition}\n)" for condition in rows.conditions)
        return f"SELECT {what} FROM {source}{sample}" + (f" WHERE {conditions}" if conditions else "")

    def first_rows(self, what: str, rows: Selection, count: int, order: str) -> str:
        """Like `select`, for so many rows at most. `order` may be empty."""
        ordered = f" ORDER BY {order}" if order else ""
        if self.row_limit.startswith("TOP"):
            return self.select(f"{self.row_limit.format(count)} {what}", rows) + ordered
        return f"{self.select(what, rows)}{ordered} {self.row_limit.format(count)}"

    def sampled(self, what: str, rows: Selection, share: float) -> str | None:
        """Like `select`, on about this share of a table."""
        return None

    def quotient(self, number: str, divisor: int) -> str:
        """SQL for a whole number."""
        return f"FLOOR({number} / {divisor})"

    def create_index(self, table: Table, column: str, *, is_partitioned: bool) -> str:
        """For a DBA to run."""
        name = self.quote(f"{table['name'][:30]}_{column[:25]}_idx")
        return f"CREATE INDEX {name} ON {self.table_name(table)} ({self.quote(column)})"

    def pages(self, session: Session, table: Table) -> int:
        """0 where the user may not tell them apart."""
        return 0

    def on_pages(self, first: int, last: int) -> str:
        """A condition that all rows with a `page_number` in this range meet."""
        return f"{self.page_number} BETWEEN {first} AND {last}"

    def page_cuts(self, session: Session, table: Table, count: int) -> tuple[str, list[str]] | None:
        """SQL for where a row is stored, and for the rising places that divide the table."""
        return None

    def seeks_pages(self, session: Session, table: Table) -> bool:
        """Whether a range of its `page_cuts` is read without the rest, and holds its share of the table."""
        return False

    def tile_starts(self, column: Column, values: str, count: int) -> str:
        """A query for the first value of each of `count` equal tiles, in order, with the number of all values.

        `values` is a query with the one column `v`.
        """
        tiles = f"SELECT v, NTILE({count}) OVER (ORDER BY v) AS tile FROM ({values}) lakeplan_values"
        first, total = self.text(column, "MIN(v)"), f"SUM({self.count_rows}) OVER ()"
        return f"SELECT {first}, {total} FROM ({tiles}) lakeplan_tiles GROUP BY tile ORDER BY tile"

    # Values

    def lake_type(self, column: JdbcColumn) -> str | None:
        """None: the text that the source prints."""
        return jdbc_catalog.standard_lake_type(column)

    def column(self, described: JdbcColumn) -> Column:
        lake_type = self.lake_type(described)
        column = Column(
            name=described.name,
            type=described.type,
            kind=kind_of(lake_type) if lake_type else "other",
            lakeType=lake_type or "string",
            nullable=described.nullable,
        )
        if column["kind"] == "text" and described.caseless:
            column["caseless"] = True
        if column["lakeType"] == "string" and described.unencoded:
            column["unencoded"] = True
        return column

    def is_readable(self, column: Column) -> bool:
        """Whether its values have any exact form outside the database."""
        return True

    def once_misread(self, session: Session, rows: Selection, columns: Sequence[PlannedColumn]) -> list[PlannedColumn]:
        """Those of which a table in the first stored format may hold wrong values."""
        return [column for column in columns if not self.is_readable(column["source"])]

    def text(self, column: Column, value: str) -> str:
        """SQL for a value of the column's type that, fetched as text, is exact. Dates and times are in ISO order."""
        return value

    def wire(self, column: Column) -> Wire:
        """How the column reaches its own `lakeType`.

        Text is safe: drivers shift dates between calendars and zones, and cut a number down to the type that is asked.
        """
        name, lake_type = self.quote(column["name"]), column["lakeType"]
        text, parsed = self.text(column, name), f"try_cast({{0}} AS {lake_type})"
        match column["kind"]:
            case "binary":
                return Wire(name, "binary")
            case "integer" | "boolean":
                return Wire(name, "string", parsed, "a value of another type")
            case "float":
                return Wire(name, "double") if lake_type == "double" else Wire(name, "double", *_AS_FLOAT)
            case "decimal":
                return Wire(text, "string", _unrounded(lake_type), "NaN, or a number with more digits")
            case "date":
                is_day = f"length({{0}}) <= 10 OR try_cast({{0}} AS timestamp_ntz) = {parsed}"
                return Wire(text, "string", f"IF({is_day}, {parsed}, NULL)", _NO_DATE)
            case "timestamp" | "instant":
                return Wire(text, "string", parsed, _NO_DATE)
            case _:
                return Wire(name, "string", "rtrim({0})") if is_padded(column) else Wire(text)

    def digits(self, column: Column) -> tuple[str, str] | None:
        """SQL for how many digits a number has before its point, and after it. None: keep such numbers as text."""
        return None

    # The catalog

    def tables(self, session: Session, catalog: str | None = None) -> list[Table]:
        """All tables and views but the system's own, in the connection's catalog or in another."""
        listed = jdbc_catalog.list_tables(session, catalog, None if catalog else self.sizes)
        return [table for table in listed if (table["schema"] or "").lower() not in self.system_schemas]

    def structures(self, session: Session, tables: Sequence[Table]) -> list[Structure]:
        """One for each table, in their order."""
        structures = []
        for catalog, group in groupby(tables, lambda table: table["catalog"]):
            listed = list(group)
            ids = jdbc_catalog.identities(self._catalog_rows(session, self.ids, catalog, listed))
            hidden = self._catalog_rows(session, self.hidden_columns, catalog, listed)
            for table in listed:
                name, rows = (table["schema"] or "", table["name"]), Selection(table)
                more = ", ".join(self.quote(row[2]) for row in hidden if row[:2] == name)
                columns = self.columns(session, rows) + (self.columns(session, rows, more) if more else [])
                key = jdbc_catalog.primary_key(session, table)
                structures.append(Structure(columns=columns, key=key, identity=ids[name]))
        return structures

    def columns(self, session: Session, rows: Selection, what: str = "*") -> list[Column]:
        """Asks the database to describe a query, without reading a row."""
        return [self.column(described) for described in session.describe(self.select(what, rows.where("1 = 0")))]

    def row_version(self, session: Session, table: Table) -> str | None:
        """SQL for a text that a row keeps when it is moved, but not when it is written again."""
        return None

    def settled_versions(self, column: Column) -> str | None:
        """For a counter that the database raises with each write: SQL for the values below any open transaction's."""
        return None

    def clock(self, session: Session) -> Clock | None:
        if self.now is None:
            return None
        return Clock(*(datetime.fromisoformat(time) for time in session.rows(self.now)[0]))

    def caveats(self, session: Session, tables: Sequence[Table]) -> list[str]:
        """Warnings of what these tables show to lakeplan otherwise than to others, which no count would notice."""
        return []

    def unlogged(self, session: Session) -> set[Row]:
        """On a standby: the schema and name of each table whose rows are not replicated."""
        return set()

    def has_large_values(self, table: Table) -> str | None:
        """A query for whether some values of the table may be far larger than its statistics suggest."""
        return None

    def writable_tables(self, session: Session) -> int | None:
        """How many tables the user could change. None: unknown."""
        return None

    def _catalog_rows(
        self, session: Session, query: str | None, catalog: str | None, tables: Sequence[Table]
    ) -> list[Row]:
        names = sorted({self.string(table["name"]) for table in tables})
        prefix = f"{self.quote(catalog)}." if catalog else ""
        lists = (", ".join(names[start : start + _NAMES_AT_ONCE]) for start in range(0, len(names), _NAMES_AT_ONCE))
        queries = [query.format(catalog=prefix, names=listed) for listed in lists] if query else []
        return [row for sql in queries for row in rows_if_allowed(session, sql)]


def checked_text(column: Column, bytes_sql: str) -> Wire:
    """For a text that the server may send as invalid UTF-8, in which a driver would put U+FFFD."""
    text = "IF(string({0}) = decode({0}, 'UTF-8'), string({0}), NULL)"
    remedy = f'Keep the bytes with `types: {{ "{column["name"]}": binary }}`'
    return Wire(
        bytes_sql, "binary", f"rtrim({text})" if is_padded(column) else text, "bytes that are not UTF-8", remedy
    )


def read_in_utc(views: Sequence[Table]) -> list[str]:
    """The warning for views whose answers may depend on the session's time zone."""
    names = ", ".join(f"{view['schema']}.{view['name']}" for view in views)
    warning = (
        f"Views are read in the time zone UTC, which may not be that of the database's other clients: {names}. "
        "Where one turns an instant into a date or a wall clock, name the zone in the view."
    )
    return [warning] if views else []


def _unrounded(decimal: str) -> str:
    """Spark's cast rounds, and a column may have been given more places since its table was surveyed."""
    scale = decimal.partition(",")[2].rstrip(")")
    # Of its fraction, or 0 without one. A driver prints some small numbers with an exponent.
    places = "IF(instr({0}, '.') = 0, 0, length(trim(TRAILING '0' FROM {0})) - instr({0}, '.'))"
    mantissa, exponent = (f"substring_index(upper({{0}}), 'E', {side})" for side in (1, -1))
    scaled = f"{places.format(mantissa)} - try_cast({exponent} AS int) <= {scale} OR double({mantissa}) = 0"
    fits = f"IF(contains({{0}}, 'E') OR contains({{0}}, 'e'), {scaled}, {places} <= {scale})"
    return f"IF({fits}, try_cast({{0}} AS {decimal}), NULL)"
