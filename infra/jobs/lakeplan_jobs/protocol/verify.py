# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Literal, TypedDict

from .extract import Entry
from .lake import Table
from .source import Description, Rows


class Difference(TypedDict):
    kind: Literal["changed", "missing", "extra"]
    key: dict[str, str | None]
    columns: list[str]
    source: dict[str, str | None]
    lake: dict[str, str | None]


class Comparison(TypedDict):
    ok: bool
    method: Literal["fingerprints", "rows"]
    rowsRead: int
    sourceRows: int
    lakeRows: int
    differingRows: int
    differences: list[Difference]
    summary: str


class VerifyInput(TypedDict):
    connection: str
    entry: Entry
    description: Description
    selections: list[Rows]
    table: Table
