# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Any, Literal, NotRequired, TypedDict

from .source import Description, Rows


class Settings(TypedDict):
    settings: dict[str, str]
    parts: NotRequired[list[str]]


class Recipe(TypedDict):
    fingerprint: Settings
    partitioned: bool
    mask: dict[str, Literal["drop", "nullify", "hash", "last4"]]
    masksFound: NotRequired[list[str]]
    profile: NotRequired[dict[str, Any]]
    edition: NotRequired[int]
    detectedFormat: NotRequired[Literal["csv", "parquet"]]


class DayRecord(TypedDict):
    day: str
    listing: str
    fileList: str


class ExtractOrigin(TypedDict):
    kind: Literal["extract"]
    load: str
    sourceTable: str
    foundBy: NotRequired[str]
    fingerprint: Settings
    mask: NotRequired[dict[str, Literal["drop", "nullify", "hash", "last4"]]]
    description: Description
    selections: list[Rows]
    parts: dict[str, int]
    complete: bool


class ConvertOrigin(TypedDict):
    kind: Literal["convert"]
    folder: str
    recipe: Recipe
    days: list[DayRecord]
