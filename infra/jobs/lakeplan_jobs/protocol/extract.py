# Generated from infra/run/protocol, which explains each field. Do not edit.

from typing import Literal, NotRequired, TypedDict

from .catalog import Catalog
from .lake import Batch, Table
from .origin import ExtractOrigin
from .source import Description, PartitionKey, Rows


class ReaderChoice(TypedDict):
    name: Literal["columnar", "jdbc"]
    because: str


class StepOutput(TypedDict):
    sourceRows: NotRequired[int]
    stagedRows: NotRequired[int]
    reader: NotRequired[ReaderChoice]
    batch: NotRequired[Batch]
    duplicates: NotRequired[int]
    deletedRows: NotRequired[int]
    markedRows: NotRequired[int]
    revivedRows: NotRequired[int]
    respelledRows: NotRequired[int]
    refilled: NotRequired[bool]
    tableRows: NotRequired[int]
    startOver: NotRequired[bool]
    lostSteps: NotRequired[list[str]]


class CheckInput(TypedDict):
    connection: str
    table: Table
    description: Description
    earlier: dict[str, StepOutput | None]
    reading: Literal["first", "whole", "parts", "increment"]
    asks: Literal["nothing", "count", "probes"]
    selections: list[Rows]
    probedWithin: NotRequired[str]
    cutByKey: bool
    counted: NotRequired[int]
    removedParts: list[str]
    dedupe: bool
    mayReadAgain: bool


class Doubt(TypedDict):
    reason: str
    start: str | None
    emptied: bool
    swapped: list[str]
    hasMoved: NotRequired[bool]


class DeduplicateInput(TypedDict):
    connection: str
    table: Table
    description: Description
    earlier: dict[str, StepOutput | None]
    reading: Literal["first", "whole", "parts", "increment"]
    dedupe: bool
    deletes: bool
    marks: NotRequired[bool]
    keepsStamps: NotRequired[bool]
    doubt: NotRequired[Doubt]
    warnsOfRepeats: bool


class Parts(TypedDict):
    type: Literal["cut", "listed"]
    by: NotRequired[str]
    count: NotRequired[int]
    rows: NotRequired[int]


class Read(TypedDict):
    connections: int
    by: NotRequired[str]
    bounds: NotRequired[list[str]]


class Clean(TypedDict):
    trim: bool
    dedupe: bool


class Lookback(TypedDict):
    seconds: NotRequired[float]
    amount: NotRequired[float]


class Incremental(TypedDict):
    cursor: str
    fallbacks: NotRequired[list[str]]
    key: list[str]
    mode: NotRequired[Literal["append", "merge"]]
    lookback: NotRequired[Lookback]
    deletes: bool | Literal["mark"]


Entry = TypedDict(
    "Entry",
    {
        "name": NotRequired[str],
        "from": NotRequired[str],
        "columns": NotRequired[list[str]],
        "audit": NotRequired[bool],
        "fromWildcard": NotRequired[list[Literal["columns", "incremental"]]],
        "parts": NotRequired[Parts],
        "read": Read,
        "partitionBy": list[PartitionKey],
        "clean": Clean,
        "verify": Literal["counts", "values"],
        "mask": dict[str, Literal["drop", "nullify", "hash", "last4"]],
        "rename": dict[str, str],
        "types": dict[str, str],
        "inherited": NotRequired[dict[str, list[str]]],
        "onBadValue": Literal["fail", "nullify"],
        "incremental": NotRequired[Incremental],
    },
)


class Published(TypedDict):
    commit: str
    description: Description
    isOfVersion1: bool
    hasMoved: NotRequired[bool]


class Intent(TypedDict):
    reading: Literal["begun", "nothing", "parts", "increment"]
    sourceTable: str
    published: NotRequired[Published]


class KeysInput(TypedDict):
    connection: str
    table: Table
    description: Description
    earlier: dict[str, StepOutput | None]
    selections: list[Rows]
    deletes: bool
    marks: NotRequired[bool]
    dedupe: bool


class Part(TypedDict):
    query: NotRequired[str]
    conditions: list[str]
    sample: NotRequired[str]
    id: str
    number: int
    expectRows: NotRequired[int]


class LoadInput(TypedDict):
    connection: str
    table: Table
    description: Description
    earlier: dict[str, StepOutput | None]
    part: Part
    label: str
    read: Read
    clean: Clean
    verify: Literal["counts", "values"]
    windowRows: NotRequired[int]
    selfCounted: NotRequired[bool]
    isKeyRange: NotRequired[bool]
    counted: NotRequired[int]
    aboutRows: NotRequired[int]


Names = TypedDict(
    "Names",
    {
        "name": NotRequired[str],
        "from": NotRequired[list[str]],
        "except": list[list[str]],
    },
)


class PartLimits(TypedDict):
    partBytes: float
    partRows: NotRequired[int]
    windowed: bool


class Replaced(TypedDict):
    because: str
    asked: bool
    description: NotRequired[Description]


class PublishInput(TypedDict):
    connection: str
    table: Table
    description: Description
    earlier: dict[str, StepOutput | None]
    reading: Literal["first", "whole", "parts", "increment"]
    origin: ExtractOrigin
    removedParts: list[str]
    purge: bool
    hasNewMask: bool
    replaced: NotRequired[Replaced]
    expectRows: NotRequired[int]


class PublishPartInput(TypedDict):
    connection: str
    table: Table
    description: Description
    earlier: dict[str, StepOutput | None]
    origin: ExtractOrigin


class StepInput(TypedDict):
    connection: str
    table: Table
    description: Description
    earlier: dict[str, StepOutput | None]


class SurveyEntry(TypedDict):
    entry: Entry
    names: Names
    selections: list[Rows]
    intents: dict[str, Intent]


class SurveyInput(TypedDict):
    connection: str
    entries: list[SurveyEntry]
    deniedTables: list[list[str]]
    sensitiveColumns: list[str]
    followViews: NotRequired[bool]
    checkOnly: NotRequired[bool]
    postponed: NotRequired[list[str]]
    only: NotRequired[list[str]]
    sample: NotRequired[int]
    limits: PartLimits


class SurveyedTable(TypedDict):
    name: str
    entry: int
    sourceTable: str
    error: NotRequired[str]
    description: NotRequired[Description]
    cuts: NotRequired[list[list[str]]]
    cutByKey: NotRequired[bool]
    counted: NotRequired[int]
    probedWithin: NotRequired[str]
    doubt: NotRequired[Doubt]
    noCursorBecause: NotRequired[str]
    sample: NotRequired[str]


class SurveyOutput(TypedDict):
    tables: list[SurveyedTable]
    catalog: NotRequired[Catalog]
