# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Literal, NotRequired, TypedDict


class Summary(TypedDict):
    versions: NotRequired[int]
    repeats: NotRequired[int]
    control: NotRequired[int]
    rejected: NotRequired[int]
    untimed: NotRequired[int]
    orphans: NotRequired[int]
    reloads: NotRequired[int]
    repeatedLoads: NotRequired[int]
    unusableControls: NotRequired[int]
    renames: NotRequired[int]
    fetched: NotRequired[int]
    movedOn: NotRequired[int]
    awaiting: NotRequired[int]
    unlistedTables: NotRequired[dict[str, int]]


class Applied(TypedDict):
    tables: dict[str, Summary]
    lag: NotRequired[dict[str, int]]


class Lobs(TypedDict):
    columns: list[str]
    maxBytes: int
    connection: str


Table = TypedDict(
    "Table",
    {
        "name": str,
        "from": str,
        "topic": str,
        "key": list[str],
        "columns": dict[str, str],
        "whenAbsent": Literal["unchanged", "nullify"],
        "lobs": NotRequired[Lobs],
        "publish": NotRequired[str],
    },
)


class ColumnReference(TypedDict):
    table: str
    column: str


class Match(TypedDict):
    left: ColumnReference
    right: str


class Join(TypedDict):
    table: str
    type: Literal["inner", "left"]
    match: list[Match]


Report = TypedDict(
    "Report",
    {
        "name": str,
        "from": str,
        "joins": list[Join],
        "columns": dict[str, ColumnReference],
        "topic": NotRequired[str],
    },
)


class Owner(TypedDict):
    plan: str
    environment: str


class Plan(TypedDict):
    source: str
    connection: str
    schema: str
    tables: list[Table]
    reports: list[Report]
    sensitiveColumns: list[str]
    rebuildOn: list[str]
    restart: bool
    adopt: list[Owner]


class ApplyInput(TypedDict):
    plan: Plan
    followSeconds: int
    fetchAfterSeconds: dict[str, float]


class Conflict(TypedDict):
    table: str
    owner: Owner


class FetchInput(TypedDict):
    plan: Plan
    fetchFrom: str


class Position(TypedDict):
    offset: int
    mark: str
    byte: NotRequired[int]
    isOpen: NotRequired[bool]


class LagInput(TypedDict):
    source: str
    positions: dict[str, dict[str, Position]]


class LagOutput(TypedDict):
    lag: dict[str, int]
