"""What the coordinator and a job say to each other. `infra/run/protocol.ts` is the other half, with the meanings."""

from datetime import datetime
from typing import Any, Literal, TypedDict

PROTOCOL_VERSION = 1

Json = dict[str, Any]


class _Tls(TypedDict):
    mode: Literal["disable", "require", "verify-ca", "verify-full"]


class Tls(_Tls, total=False):
    secret: str


class _Connection(TypedDict):
    name: str
    type: Literal["jdbc", "files", "kafka"]
    url: str


class Connection(_Connection, total=False):
    secret: str
    tls: Tls
    driver: dict[str, str]


class _Grant(TypedDict):
    connections: int


class Grant(_Grant, total=False):
    rowsPerSecond: float
    deadline: str


def deadline_of(grant: Grant) -> float | None:
    """When the grant's window closes, in seconds since the epoch. None without a window."""
    if "deadline" not in grant:
        return None
    return datetime.fromisoformat(grant["deadline"].replace("Z", "+00:00")).timestamp()


class ConnectionUse(TypedDict):
    connection: str
    min: int
    max: int


class Lane(TypedDict):
    name: str
    width: int


class _Task(TypedDict):
    id: str
    type: str
    input: Any


class Task(_Task, total=False):
    table: str
    part: str
    needs: list[str]
    uses: list[ConnectionUse]
    lane: Lane


class Aws(TypedDict):
    region: str
    account: str
    catalogPrefix: str


class _Order(TypedDict):
    formatVersion: int
    id: str
    run: str
    plan: str
    environment: str
    folder: str
    lake: str
    workspace: str
    concurrency: int
    connections: dict[str, Connection]
    grants: dict[str, Grant]
    tasks: list[Task]


class Order(_Order, total=False):
    aws: Aws
    maskKey: str
