# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Literal, TypedDict

from . import NotRequired

from .source import Description, Rows


class Settings(TypedDict):
    settings: dict[str, str]
    parts: NotRequired[list[str]]


class ExtractOrigin(TypedDict):
    kind: Literal["extract"]
    sourceTable: str
    foundBy: NotRequired[str]
    fingerprint: Settings
    description: Description
    selections: list[Rows]
    accumulates: bool
    parts: dict[str, int]
    complete: bool
