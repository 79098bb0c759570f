# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Literal, NotRequired, TypedDict


class Table(TypedDict):
    catalog: str | None
    schema: str | None
    name: str
    kind: Literal["table", "view", "partition", "foreign"]
    default: bool
    rows: int | None
    bytes: int | None


class Column(TypedDict):
    name: str
    type: str
    kind: Literal[
        "integer",
        "decimal",
        "float",
        "boolean",
        "text",
        "binary",
        "date",
        "timestamp",
        "instant",
        "array",
        "other",
    ]
    lakeType: str
    nullable: bool
    caseless: NotRequired[bool]
    unencoded: NotRequired[bool]


class PartitionKey(TypedDict):
    column: str
    transform: Literal["identity", "year", "month", "day"]


class Identity(TypedDict):
    table: str | None
    storage: dict[str, str]
    columns: dict[str, str]


class PlannedColumn(TypedDict):
    source: Column
    name: str
    type: str
    readAs: str
    mask: Literal["drop", "nullify", "hash", "last4"] | None


class ColumnPlan(TypedDict):
    formatVersion: int
    table: str
    columns: list[PlannedColumn]
    dropped: NotRequired[list[str]]
    trim: bool
    onBadValue: Literal["fail", "nullify"]


class Probe(TypedDict):
    value: str
    rows: int
    checksum: str
    version: NotRequired[str]


class Cursor(TypedDict):
    cursor: NotRequired[str]
    fallbacks: NotRequired[list[str]]
    key: list[str]
    firstColumns: list[str]
    keyRisks: NotRequired[list[Literal["altered", "caseless"]]]
    highest: str | None
    number: int
    selfCounted: bool
    probes: NotRequired[list[Probe]]
    lowest: NotRequired[str | None]
    view: NotRequired[str]
    isAllNew: NotRequired[bool]


class Estimate(TypedDict):
    rows: int | None
    bytes: int | None


class Description(TypedDict):
    relation: Table | None
    identity: NotRequired[Identity]
    columns: ColumnPlan
    key: list[str]
    partitionBy: list[PartitionKey]
    incremental: Cursor | None
    added: NotRequired[list[Literal["_loaded_at", "_run_id", "_deleted_at"]]]
    widened: list[str]
    snapshots: bool
    estimate: Estimate


class Rows(TypedDict):
    query: NotRequired[str]
    conditions: list[str]
    sample: NotRequired[str]
