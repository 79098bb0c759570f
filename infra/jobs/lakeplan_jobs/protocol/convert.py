# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Any, Literal, NotRequired, TypedDict

from .lake import Batch, Table
from .origin import DayRecord, Recipe


class DayWork(TypedDict):
    day: str
    files: list[str]
    bytes: int
    mode: Literal["replace", "append", "keep", "merge"]
    earlierRows: int
    earlierRejects: bool


class FileFacts(TypedDict):
    records: int
    rejects: int
    odd: bool
    layout: dict[str, Any]


class WrittenDay(TypedDict):
    day: str
    records: int
    rows: int
    rejected: int
    copies: int
    batch: NotRequired[Batch]
    appends: NotRequired[bool]
    rejects: NotRequired[Batch]


class SetAside(TypedDict):
    days: NotRequired[list[str]]
    because: str


class PublishInput(TypedDict):
    table: Table
    rejectsTable: Table
    folder: str
    recipe: Recipe
    days: list[DayRecord]
    fileLists: dict[str, dict[str, str]]
    written: list[WrittenDay]
    whole: bool
    newMask: NotRequired[bool]
    setAside: NotRequired[SetAside]


class CsvSettings(TypedDict):
    separator: NotRequired[str]
    header: NotRequired[bool]
    escape: NotRequired[str]
    null: NotRequired[str]
    skipRows: NotRequired[int]
    skipLastRows: NotRequired[int]


class MaxRejects(TypedDict):
    rows: NotRequired[int]
    percent: NotRequired[float]


class Cleaning(TypedDict):
    dedupe: bool
    dedupeArrays: bool


class Source(TypedDict):
    table: str
    folder: str
    partitioned: bool
    sourceFormat: Literal["json", "csv", "parquet"]
    encoding: NotRequired[str]
    csv: CsvSettings
    records: NotRequired[str]
    types: NotRequired[dict[str, str]]
    sharedTypes: NotRequired[list[str]]
    edition: NotRequired[int]
    maxDepth: int
    maxRejects: MaxRejects
    clean: Cleaning
    mask: dict[str, Literal["drop", "nullify", "hash", "last4"]]
    earlierMask: dict[str, Literal["drop", "nullify", "hash", "last4"]]
    sharedMasks: list[str]
    sensitive: list[str]


class Survey(TypedDict):
    profile: dict[str, Any]
    files: dict[str, FileFacts]
    masksFound: list[str] | None
    rebuild: Literal["no", "from-lake", "from-source"]


class SurveyInput(TypedDict):
    table: Table
    rejectsTable: Table
    source: Source
    profile: NotRequired[dict[str, Any]]
    newFiles: list[str]
    knownFiles: list[str]
    bytes: int


class WriteInput(TypedDict):
    table: Table
    rejectsTable: Table
    source: Source
    days: list[DayWork]
    survey: NotRequired[Survey]
    rebuilding: bool


class WriteOutput(TypedDict):
    days: list[WrittenDay]
