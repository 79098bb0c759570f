# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Any, Literal, NotRequired, TypedDict


class BackOff(TypedDict):
    activeSessions: NotRequired[int]
    replicationLag: NotRequired[int]
    query: NotRequired[str]


class Tls(TypedDict):
    mode: Literal["disable", "require", "verify-ca", "verify-full"]
    secret: NotRequired[str]


class Connection(TypedDict):
    name: str
    type: Literal["jdbc", "files", "kafka"]
    url: str
    secret: NotRequired[str]
    tls: NotRequired[Tls]
    driver: NotRequired[dict[str, str]]
    reader: NotRequired[Literal["jdbc"]]


class ConnectionUse(TypedDict):
    connection: str
    min: int
    max: int
    reads: NotRequired[bool]
    holdsSnapshot: NotRequired[bool]


class Failure(TypedDict):
    message: str
    transient: bool
    outdated: NotRequired[bool]


class GaveWay(TypedDict):
    connection: str
    cause: Literal["window", "pause", "lock", "busy"]
    sign: NotRequired[str]
    beforeStart: NotRequired[bool]
    table: NotRequired[str]


class Grant(TypedDict):
    connections: int
    rowsPerSecond: NotRequired[float]
    deadline: NotRequired[str]
    watcher: NotRequired[Literal["own", "holder"]]
    yieldAfter: NotRequired[int]
    backOff: NotRequired[BackOff]


class Aws(TypedDict):
    region: str
    account: str
    catalogPrefix: str


class Lane(TypedDict):
    name: str
    width: int


class Task(TypedDict):
    id: str
    type: str
    table: NotRequired[str]
    part: NotRequired[str]
    needs: NotRequired[list[str]]
    uses: NotRequired[list[ConnectionUse]]
    lane: NotRequired[Lane]
    input: dict[str, Any]


class Order(TypedDict):
    formatVersion: int
    id: str
    run: str
    plan: str
    environment: str
    folder: str
    lake: str
    workspace: str
    pauses: NotRequired[str]
    aws: NotRequired[Aws]
    maskKey: NotRequired[str]
    concurrency: int
    connections: dict[str, Connection]
    grants: dict[str, Grant]
    tasks: list[Task]


class Receipt(TypedDict):
    formatVersion: int
    task: str
    status: Literal["done", "failed", "suspended"]
    startedAt: str
    endedAt: str
    output: NotRequired[dict[str, Any]]
    error: NotRequired[Failure]
    gaveWay: NotRequired[GaveWay]
    warnings: NotRequired[list[str]]
