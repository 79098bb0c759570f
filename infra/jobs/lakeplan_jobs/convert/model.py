"""What the convert tasks are given and answer. `infra/run/convert/protocol.ts` is the other half, with the meanings."""

from typing import Literal, TypedDict

from lakeplan_jobs.runtime.protocol import Json

Mask = Literal["drop", "nullify", "hash", "last4"]


class CsvSettings(TypedDict, total=False):
    separator: str
    header: bool


class Cleaning(TypedDict):
    dedupe: bool
    dedupeArrays: bool


class _Source(TypedDict):
    table: str
    folder: str
    partitioned: bool
    sourceFormat: Literal["json", "csv", "parquet"]
    csv: CsvSettings
    maxDepth: int
    maxRejects: dict[str, float]
    clean: Cleaning
    mask: dict[str, Mask]
    earlierMask: dict[str, Mask]
    sharedMasks: list[str]
    sensitive: list[str]


class Source(_Source, total=False):
    encoding: str


class FileFacts(TypedDict):
    #: Rejects included; blank lines and a header are not.
    records: int
    rejects: int
    #: Whether some of its lines need more than Spark's own parser.
    odd: bool
    #: How to read it, in the terms of its format's reader.
    layout: Json


class Survey(TypedDict):
    profile: Json
    files: dict[str, FileFacts]
    masksFound: list[str] | None
    rebuild: Literal["no", "from-lake", "from-source"]


class DayWork(TypedDict):
    day: str
    files: list[str]
    bytes: int
    mode: Literal["replace", "append", "keep", "merge"]
    earlierRows: int
    earlierRejects: bool
