# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Literal, NotRequired, TypedDict

from .lake import Table
from .order import BackOff


class CatalogInput(TypedDict):
    connection: str
    schemas: list[str]
    otherDatabases: list[str]


class ReachOutput(TypedDict):
    found: str


class SecretInput(TypedDict):
    reference: str
    json: bool


class SelfTestInput(TypedDict):
    trial: Literal["code", "files", "libraries", "reader", "table"]
    connection: NotRequired[str]
    table: NotRequired[Table]


class ServerInput(TypedDict):
    connection: str
    backOff: NotRequired[BackOff]


class ServerOutput(TypedDict):
    product: str
    user: str
    writableTables: int | None
    advice: NotRequired[list[str]]
