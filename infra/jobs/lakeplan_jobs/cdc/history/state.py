"""What `_lakeplan_tables` keeps of each table, as JSON. Times are microseconds, as `moments` counts them."""

from typing import Any, TypedDict

from lakeplan_jobs.cdc.streams.stream import Positions


class _Control(TypedDict):
    operation: str
    sent: int
    #: Only where it has a commit time.
    moment: str | None


class Control(_Control, total=False):
    #: The table's columns after it and before it, and the ones that it names.
    columns: list[str]
    earlierColumns: list[str]
    dropped: list[str]
    renamed: dict[str, str]
    #: Of a `create-table`: when the next row was sent, and whether that was a load.
    nextSent: int
    startsLoad: bool


class Boundary(TypedDict):
    """Where a generation of the table's rows begins."""

    moment: str
    #: The loads sent from then on are valid from its moment.
    sent: int
    #: Whether a change lies before or after it by when it was sent, whatever its commit time.
    bySent: bool
    #: Of a reload that no control record announced, and that therefore ends no rows: the load that showed it.
    shownAt: int | None


class ColumnChange(TypedDict):
    moment: str | None
    sent: int
    #: The argument of `_lakeplan_fill`.
    step: dict[str, Any]


class State(TypedDict, total=False):
    #: Of its log. Absent in version 1.
    formatVersion: int
    #: The source table; None for a report.
    source: str | None
    #: What the versions were derived by, and how often that has changed.
    settings: Any
    generation: int
    #: The JSON types seen in each column, and the columns of the history table once it exists.
    kinds: dict[str, list[str]]
    types: dict[str, str]
    hasTextIds: bool
    hasKeyChanges: bool
    topic: str
    positions: Positions
    #: By a digest of each.
    controls: dict[str, Control]
    #: What follows from them and the log, as the versions now reflect it.
    boundaries: list[Boundary]
    columnChanges: list[ColumnChange]
    #: When the log's first entry and its last load were sent.
    firstSent: int
    lastLoadSent: int
    #: The latest run, when it began, and what it has done so far.
    run: str
    since: str
    tally: dict[str, int]
