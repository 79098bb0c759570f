"""Standard SQL and JDBC. A database's dialect overrides what it does differently, or can do better."""

import contextlib
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from lakeplan_jobs.dialects import jdbc_catalog
from lakeplan_jobs.dialects.model import (
    Access,
    Column,
    Fault,
    ForeignKey,
    JdbcColumn,
    Selection,
    Structure,
    Table,
    Wire,
    is_padded,
    kind_of,
)
from lakeplan_jobs.runtime.errors import TaskError

if TYPE_CHECKING:
    from lakeplan_jobs.dialects.fingerprints import Fingerprints
    from lakeplan_jobs.jdbc.session import Session

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_FETCHED_AS = {"bigint": "long", "double": "double", "float": "float", "boolean": "boolean", "binary": "binary"}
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
    #: A query whose answer lets other connections see what this transaction sees.
    export_snapshot: str | None = None
    #: Where it does, `opening` must make the server end a statement at the window's end.
    cancelling_takes_a_connection = False
    #: None: `verify` compares by reading the rows.
    fingerprints: "Fingerprints | None" = None
    #: Whether the other schemas are other databases, which `discover` leaves alone.
    schemas_are_databases = False
    system_schemas: tuple[str, ...] = ("information_schema",)
    #: By the vendor's error code, or by SQLState.
    faults: ClassVar[dict[int | str, Fault]] = {}
    count_rows = "COUNT(*)"
    #: SQL for the number of a query's rows, beside the last one, where the database need not hold them back for it.
    streamed_count: str | None = None
    #: A query for the schema, name, rows and bytes of each table in the connection's catalog.
    sizes: str | None = None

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

    def opening(self, *, writable: bool, snapshot: str | None, seconds_left: int | None) -> list[str]:
        """What starts each transaction. A reader sends them as one text, joined by semicolons."""
        return []

    def fetch_size(self, rows: int, driver: str) -> int:
        return rows

    def for_prepared_statement(self, sql: str) -> str:
        return sql

    def hoisted(self, sql: str) -> tuple[str, str]:
        """What must leave a query's subqueries to stand before the whole statement, and the rest."""
        return "", sql

    def fault(self, state: str, code: int) -> Fault | None:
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
        source = f"(\n{rows.source}\n) lakeplan_query" if isinstance(rows.source, str) else self.table_name(rows.source)
        conditions = " AND ".join(f"(\n{condition}\n)" for condition in rows.conditions)
        return f"SELECT {what} FROM {source}{sample}" + (f" WHERE {conditions}" if conditions else "")

    def sampled(self, what: str, rows: Selection, share: float) -> str | None:
        """Like `select`, on about this share of a table."""
        return None

    def page_ranges(self, session: "Session", table: Table, count: int) -> list[str] | None:
        """Conditions that divide a table by where its rows are stored."""
        return None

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
        return Column(
            name=described.name,
            type=described.type,
            kind=kind_of(lake_type) if lake_type else "other",
            lakeType=lake_type or "string",
            nullable=described.nullable,
        )

    def text(self, column: Column, value: str) -> str:
        """SQL for a value of the column's type that, fetched as text, is exact. Dates and times are in ISO order."""
        return value

    def wire(self, column: Column) -> Wire:
        """How the column reaches its own `lakeType`. Drivers shift dates between calendars and zones: text is safe."""
        name, lake_type = self.quote(column["name"]), column["lakeType"]
        if lake_type in _FETCHED_AS:
            return Wire(name, _FETCHED_AS[lake_type])
        if column["kind"] == "integer":
            return Wire(name, "integer", f"CAST({{0}} AS {lake_type})")
        if is_padded(column):
            return Wire(name, "string", "rtrim({0})")
        if lake_type == "string":
            return Wire(self.text(column, name))
        if column["kind"] == "decimal":
            return Wire(self.text(column, name), "string", _unrounded(lake_type), "NaN, or a number with more digits")
        misfits = "a date that is not in the calendar, like 0000-00-00"
        return Wire(self.text(column, name), "string", f"try_cast({{0}} AS {lake_type})", misfits)

    def digits(self, column: Column) -> tuple[str, str] | None:
        """SQL for how many digits a number has before its point, and after it. None: keep such numbers as text."""
        return None

    # The catalog

    def tables(self, session: "Session", catalog: str | None = None) -> list[Table]:
        """All tables and views but the system's own, in the connection's catalog or in another."""
        listed = jdbc_catalog.list_tables(session, catalog, None if catalog else self.sizes)
        return [table for table in listed if (table["schema"] or "").lower() not in self.system_schemas]

    def structures(self, session: "Session", tables: Sequence[Table]) -> list[Structure]:
        """One for each table, in their order."""
        return [
            Structure(columns=self.columns(session, Selection(table)), key=jdbc_catalog.primary_key(session, table))
            for table in tables
        ]

    def columns(self, session: "Session", rows: Selection) -> list[Column]:
        """Asks the database to describe a query, without reading a row."""
        return [self.column(described) for described in session.describe(self.select("*", rows.where("1 = 0")))]

    def foreign_keys(self, session: "Session", tables: Sequence[Table]) -> list[ForeignKey]:
        """At least those of these tables."""
        return jdbc_catalog.foreign_keys(session, tables)

    def caveats(self, session: "Session", tables: Sequence[Table]) -> list[str]:
        """Warnings of rows in these tables that the user cannot see, and that no count would miss."""
        return []

    def writable_tables(self, session: "Session") -> int | None:
        """How many tables the user could change. None: unknown."""
        return None


def _unrounded(decimal: str) -> str:
    """Spark's cast rounds, and a column may have been given more places since its table was surveyed."""
    scale = decimal.partition(",")[2].rstrip(")")
    places = "length(trim(TRAILING '0' FROM {0})) - instr({0}, '.')"
    return f"IF(instr({{0}}, '.') = 0 OR {places} <= {scale}, try_cast({{0}} AS {decimal}), NULL)"
