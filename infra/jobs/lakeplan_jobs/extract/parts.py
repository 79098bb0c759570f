"""Cuts a table into parts, once, at survey time."""

import math

from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.extract import ranges
from lakeplan_jobs.extract.counting import count_rows
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json

MAX_PARTS = 1000
# Without a key, each part scans the whole table.
_MAX_PARTS_BY_SIZE_WITHOUT_KEY = 8
_COLUMNS_TRIED_WITHOUT_KEY = 3


def cut_into_parts(
    task: TaskContext, session: Session, rows: Selection, description: Description, entry: Json
) -> list[str]:
    """A condition for each part; none where the table is read in one. It may fill in the estimated rows."""
    table, estimate, limits = description["columns"]["table"], description["estimate"], task.input["limits"]
    asked = entry.get("parts", {})
    if "rows" in asked or ("partRows" in limits and not estimate["rows"]):
        estimate["rows"] = count_rows(session, rows)
    named = asked.get("by") and [ranges.chosen_column(description, asked["by"], "parts.by")]
    keyed = named or ranges.key_columns(description) or _readers_column(description, entry)
    count = _count_asked(table, asked, description) or _count_needed(description, limits, has_key=bool(keyed))
    cuts = ranges.by_spread(session, rows, keyed or _stand_ins(description), count) if count > 1 else []
    if cuts and not keyed:
        task.warn(f"Table {table} has no key to cut it by. Name a column that never changes in `parts.by`.")
    return cuts


def _count_asked(table: str, asked: Json, description: Description) -> int | None:
    if "rows" not in asked and "count" not in asked:
        return None
    count: int = asked.get("count") or max(1, math.ceil((description["estimate"]["rows"] or 0) / asked["rows"]))
    if count > MAX_PARTS:
        raise TaskError(
            f"Table {table} would have {count:,} parts, and the limit is {MAX_PARTS:,}. Use larger `parts`."
        )
    return count


def _count_needed(description: Description, limits: Json, *, has_key: bool) -> int:
    by_size: int = math.ceil((description["estimate"]["bytes"] or 0) / limits["partBytes"])
    by_rate: int = math.ceil((description["estimate"]["rows"] or 0) / limits.get("partRows", math.inf))
    if not has_key and not limits["windowed"]:
        return min(max(by_size, by_rate), _MAX_PARTS_BY_SIZE_WITHOUT_KEY)
    return min(max(by_size, by_rate), MAX_PARTS)


def _readers_column(description: Description, entry: Json) -> list[Column]:
    return [ranges.chosen_column(description, entry["read"]["by"], "read.by")] if "by" in entry["read"] else []


def _stand_ins(description: Description) -> list[Column]:
    """Parts are read at different times. An update would move a row between ranges of pages or of a hash of it."""
    usable = [column["source"] for column in description["columns"]["columns"] if ranges.can_divide(column)]
    return sorted(usable, key=lambda column: column["kind"] == "text")[:_COLUMNS_TRIED_WITHOUT_KEY]
