"""What dialects speak of, besides the stored types of `protocol/source.py`."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple, TypedDict

from lakeplan_jobs.protocol.source import Column as Column
from lakeplan_jobs.protocol.source import Identity, Rows
from lakeplan_jobs.protocol.source import Table as Table

#: Each value is text or None.
Row = tuple[Any, ...]

#: A `timestamp` is a wall clock and an `instant` has a zone. `other` arrives as the text that the source prints.
Kind = Literal[
    "integer", "decimal", "float", "boolean", "text", "binary", "date", "timestamp", "instant", "array", "other"
]

Fault = Literal[
    "login",
    "clear_login",
    "database",
    "privilege",
    "write",
    "sql",
    "tls",
    "unreachable",
    "crowded",
    "slow",
    "passing",
    "conflict",
    "large",
]

#: The lake type of a number whose declaration fits no decimal. Its values decide: see `columns/measure.py`.
UNSIZED_DECIMAL = "decimal"
MAX_DECIMAL_DIGITS = 38


class Structure(TypedDict):
    columns: list[Column]
    #: The primary key; failing that, the shortest unique key without NULLs; or nothing.
    key: list[str]
    identity: Identity


class Clock(NamedTuple):
    """The server's time, without a zone."""

    utc: datetime
    #: In the zone of its other clients.
    wall: datetime


class Snapshot(NamedTuple):
    """What lets other connections see the rows that one transaction saw."""

    id: str
    #: The statement by which that transaction holds its locks.
    locking: str


@dataclass(frozen=True)
class Selection:
    """Rows of the source: those of a table or of a query that meet all conditions."""

    source: Table | str
    conditions: tuple[str, ...] = ()
    #: In a trial, the query for a few of the source's rows, which is read in its place.
    sample: str | None = None

    def where(self, *conditions: str | None) -> "Selection":
        return replace(self, conditions=self.conditions + tuple(filter(None, conditions)))

    @property
    def stored_table(self) -> Table | None:
        """None where the rows are computed, or lie on another server."""
        return None if isinstance(self.source, str) or self.source["kind"] in ("view", "foreign") else self.source


class JdbcColumn(NamedTuple):
    """A column as a driver or a catalog describes it. `code` is from java.sql.Types; precision 0 is unknown."""

    name: str
    type: str
    code: int = 0
    precision: int = 0
    scale: int = 0
    nullable: bool = True
    #: Whether unlike texts of it may be equal. Only a catalog can rule that out.
    caseless: bool = True
    unencoded: bool = False


class Wire(NamedTuple):
    """How a column travels: what the database selects, the type that Spark fetches, and Spark SQL to decode `{0}`."""

    sql: str
    type: str = "string"
    decode: str = "{0}"
    #: What the lake type cannot hold, in words. Such a value decodes to NULL. None: every value fits.
    misfits: str | None = None
    #: What to do about them, where keeping the column as text does not help.
    remedy: str | None = None


@dataclass(frozen=True)
class TlsFiles:
    """Paths of what `jdbc/tls.py` has made from a secret. Both stores are PKCS#12 under `password`."""

    mode: str
    ca_pem: str | None = None
    trust_store: str | None = None
    key_store: str | None = None
    password: str = ""


@dataclass(frozen=True)
class Access:
    url: str
    application: str
    writable: bool
    #: The connection names its own `driver`.
    own_driver: bool
    tls: TlsFiles | None
    #: It is known that no pooler stands before the server.
    direct: bool = False


def selection_of(rows: Rows, relation: Table | None) -> Selection:
    return Selection(rows.get("query") or relation or "", tuple(rows["conditions"]), rows.get("sample"))


def no_identity() -> Identity:
    return Identity(table=None, storage={}, columns={})


def decimal_type(precision: int, scale: int) -> str:
    """A scale may be negative, or larger than the precision."""
    digits = max(precision - min(scale, 0), scale)
    return f"decimal({digits},{max(scale, 0)})" if precision > 0 and digits <= MAX_DECIMAL_DIGITS else UNSIZED_DECIMAL


def is_padded(column: Column) -> bool:
    """Whether the database fills its values up with blanks, which are not data."""
    return column["kind"] == "text" and column["type"] in ("char", "character", "nchar")


def kind_of(lake_type: str) -> Kind:
    kinds: dict[str, Kind] = {
        **dict.fromkeys(("tinyint", "smallint", "int", "bigint"), "integer"),
        **dict.fromkeys(("float", "double"), "float"),
        "decimal": "decimal",
        "boolean": "boolean",
        "string": "text",
        "binary": "binary",
        "date": "date",
        "timestamp_ntz": "timestamp",
        "timestamp": "instant",
        "array": "array",
    }
    return kinds[lake_type.partition("(")[0].partition("<")[0]]
