"""Cuts a table into parts, once, at survey time."""

import math
from typing import NamedTuple

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.protocol.extract import Entry, PartLimits, Parts
from lakeplan_jobs.protocol.source import Description, Estimate
from lakeplan_jobs.reading import ranges
from lakeplan_jobs.reading.counting import count_rows
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

MAX_PARTS = 1000
# Without a key, each part scans the whole table.
_MAX_PARTS_BY_SIZE_WITHOUT_KEY = 8
_COLUMNS_TRIED_WITHOUT_KEY = 3


class Cuts(NamedTuple):
    #: One for each part; none where the table is read in one.
    conditions: list[str]
    #: Whether they are ranges of the table's key, which updates seldom change.
    by_key: bool
    #: The rows of all parts, if the survey has had to count them.
    counted: int | None


def may_outlast_a_part(whole: Estimate, limits: PartLimits) -> bool:
    """Whether an increment of such a table is worth counting, to see if it must be cut."""
    if "partRows" in limits and (whole["rows"] or math.inf) > limits["partRows"]:
        return True
    return limits["windowed"] and (whole["bytes"] or 0) > limits["partBytes"]


def cut_into_parts(
    task: TaskContext,
    session: Session,
    rows: Selection,
    description: Description,
    entry: Entry,
    limits: PartLimits,
    counted: int | None,
) -> Cuts:
    """It may fill in the estimated rows."""
    table, estimate = description["columns"]["table"], description["estimate"]
    asked = entry.get("parts", Parts(type="cut"))
    if "rows" in asked or ("partRows" in limits and not estimate["rows"]):
        estimate["rows"] = counted = count_rows(session, rows) if counted is None else counted
    named = [ranges.chosen_column(description, asked["by"], "parts.by")] if "by" in asked else []
    key = ranges.key_columns(description)
    keyed = named or key or _readers_column(description, entry)
    count = _count_asked(table, asked, description) or _count_needed(description, limits, has_key=bool(keyed))
    if count < 2:
        return Cuts([], by_key=False, counted=counted)
    cuts = ranges.by_dense_key(session, rows, description, keyed, count)
    cuts = cuts or ranges.by_spread(session, rows, keyed or _stand_ins(description), count)
    if cuts and not keyed:
        task.warn(f"Table {table} has no key to cut it by. Name a column that never changes in `parts.by`.")
    return Cuts(cuts, by_key=bool(keyed) and all(column in key for column in keyed), counted=counted)


def _count_asked(table: str, asked: Parts, description: Description) -> int | None:
    if "rows" not in asked and "count" not in asked:
        return None
    count: int = asked.get("count") or max(1, math.ceil((description["estimate"]["rows"] or 0) / asked["rows"]))
    if count > MAX_PARTS:
        raise TaskError(
            f"Table {table} would have {count:,} parts, and the limit is {MAX_PARTS:,}. Use larger `parts`."
        )
    return count


def _count_needed(description: Description, limits: PartLimits, *, has_key: bool) -> int:
    by_size: int = math.ceil((description["estimate"]["bytes"] or 0) / limits["partBytes"])
    by_rate: int = math.ceil((description["estimate"]["rows"] or 0) / limits.get("partRows", math.inf))
    if not has_key and not limits["windowed"]:
        return min(max(by_size, by_rate), _MAX_PARTS_BY_SIZE_WITHOUT_KEY)
    return min(max(by_size, by_rate), MAX_PARTS)


def _readers_column(description: Description, entry: Entry) -> list[Column]:
    return [ranges.chosen_column(description, entry["read"]["by"], "read.by")] if "by" in entry["read"] else []


def _stand_ins(description: Description) -> list[Column]:
    """Parts are read at different times. An update would move a row between ranges of pages or of a hash of it."""
    usable = [column["source"] for column in description["columns"]["columns"] if ranges.can_divide(column)]
    return sorted(usable, key=lambda column: column["kind"] == "text")[:_COLUMNS_TRIED_WITHOUT_KEY]
