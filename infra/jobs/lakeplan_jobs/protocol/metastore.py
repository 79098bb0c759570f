# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import TypedDict


class RunTable(TypedDict):
    name: str
    columns: dict[str, str]
    rows: list[dict[str, str | float | bool | None]]


class RecordInput(TypedDict):
    connection: str
    run: str
    tables: list[RunTable]
