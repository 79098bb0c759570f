"""What the tasks are given. `infra/plan/model/cdc.ts` and `infra/run/cdc/tasks.ts` have the meanings."""

from typing import Literal, TypedDict


class Lobs(TypedDict):
    columns: list[str]
    maxBytes: int
    connection: str


# `from` is a keyword.
_Named = TypedDict("_Named", {"name": str, "from": str})


class _Table(_Named):
    topic: str
    key: list[str]
    columns: dict[str, str]
    whenAbsent: Literal["unchanged", "nullify"]


class Table(_Table, total=False):
    lobs: Lobs
    publish: str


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


class _Report(_Named):
    joins: list[Join]
    columns: dict[str, ColumnReference]


class Report(_Report, total=False):
    topic: str


class Input(TypedDict):
    source: str
    connection: str
    schema: str
    tables: list[Table]
    reports: list[Report]
    sensitiveColumns: list[str]
    rebuildOn: list[str]
    restart: bool
    adopt: list[dict[str, str]]
    followSeconds: int
    fetchAfterSeconds: dict[str, float]
    fetchFrom: str
