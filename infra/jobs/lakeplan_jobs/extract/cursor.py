"""How far an incremental table is read, and where its next read starts."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Clock, Selection
from lakeplan_jobs.extract.cursor_values import TIMES, all_null, compared, is_lower
from lakeplan_jobs.extract.lake_key import key_risks
from lakeplan_jobs.extract.lookback import less_lookback
from lakeplan_jobs.extract.tracking import Tracking, label_of
from lakeplan_jobs.protocol.extract import Incremental, Lookback
from lakeplan_jobs.protocol.source import Column, Cursor, Description
from lakeplan_jobs.reading.counting import count_rows
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import restart_of

_MOST_STRAY_ROWS = 1000


def next_cursor(
    task: TaskContext,
    session: Session,
    rows: Sequence[Selection],
    description: Description,
    settings: Incremental,
    tracking: Tracking,
    last: Cursor | None,
) -> tuple[Cursor, str | None]:
    """Also answers with the value from which to read. None: all rows are read.

    The highest cursor is taken before any row is read, so whatever changes during the read is read next time.
    """
    plan, lookback = description["columns"], settings.get("lookback", Lookback())
    of_all_rows = Cursor(
        key=[one["name"] for one in tracking.key],
        keyRisks=key_risks(task, plan, tracking.key, settings, is_first=last is None),
        firstColumns=last["firstColumns"] if last else [one["name"] for one in plan["columns"]],
        highest=None,
        number=last["number"] + 1 if last else 0,
        selfCounted=False,
    )
    if not tracking.cursor:
        return of_all_rows, None
    (cursor, *fallbacks), columns = tracking.cursor, [one["source"] for one in tracking.cursor]
    column, where = cursor["source"], label_of(plan["table"], cursor)
    saved = last["highest"] if last else None
    lowest, highest = _extremes(session, rows, columns)
    if column["kind"] in TIMES:
        now = _now(session, column)
        if highest and _is_later(highest, now):
            highest = _highest_until(task, session, rows, columns, now, where)
        # An earlier release may have saved it. It would hide the rows that have come since.
        saved = None if saved and _is_later(saved, now) else saved
    if saved and highest and is_lower(column, highest, saved):
        task.warn(
            f'Table {plan["table"]}: the highest "{column["name"]}" has fallen from {saved} to {highest}. '
            "That is harmless if the newest rows were deleted. "
            f"If the table was filled anew, run with {restart_of(plan['table'])}."
        )
    following: Cursor = {
        **of_all_rows,
        "cursor": cursor["name"],
        "lowest": lowest,
        "highest": highest or saved,
        "isAllNew": bool(saved and lowest and is_lower(column, saved, lowest)),
    }
    if fallbacks:
        following["fallbacks"] = [one["name"] for one in fallbacks]
    return following, saved and less_lookback(saved, lookback)


def from_start(dialect: Dialect, columns: Sequence[Column], start: str) -> str:
    """Rows that tie with the saved cursor, or have none, are read each time."""
    return f"{compared(dialect, columns, '>=', start)} OR {all_null(dialect, columns)}"


def _now(session: Session, column: Column) -> datetime:
    """What the database itself would write into the column now."""
    here = datetime.now(timezone.utc).replace(tzinfo=None)
    clock = session.dialect.clock(session) or Clock(here, here)
    return clock.utc if column["kind"] == "instant" else clock.wall


def _is_later(value: str, now: datetime) -> bool:
    """By whole seconds, as a column with fewer digits may round the present up."""
    spelled = re.match(r"(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d))?", value)
    if spelled is None or value.endswith("BC"):
        return not (value.startswith("-") or value.endswith("BC"))
    return f"{spelled[1]} {spelled[2] or '00:00:00'}" > now.isoformat(" ", "seconds")


def _highest_until(
    task: TaskContext,
    session: Session,
    selections: Sequence[Selection],
    columns: Sequence[Column],
    now: datetime,
    where: str,
) -> str | None:
    """A value ahead of the clock would hide every change until then. Such rows are read each time."""
    dialect, time = session.dialect, now.isoformat(" ", "seconds")
    limit = {"date": time[:10], "timestamp": time, "instant": f"{time}+00:00"}[columns[0]["kind"]]
    is_ahead, is_past = (compared(dialect, columns, operator, limit) for operator in (">", "<="))
    if (ahead := sum(count_rows(session, rows.where(is_ahead)) for rows in selections)) > _MOST_STRAY_ROWS:
        task.warn(f"{where} is ahead of the database's clock in {ahead:,} rows. Each run reads them again.")
    return _extremes(session, [rows.where(is_past) for rows in selections], columns)[1]


def _extremes(
    session: Session, selections: Sequence[Selection], columns: Sequence[Column]
) -> tuple[str | None, str | None]:
    dialect = session.dialect
    each = " UNION ALL ".join(
        dialect.select(
            "MIN({0}) AS l, MAX({0}) AS h".format(dialect.quote(column["name"])),
            rows.where(all_null(dialect, columns[:place]), dialect.settled_versions(column)),
        )
        for place, column in enumerate(columns)
        for rows in selections
    )
    what = ", ".join(dialect.text(columns[0], value) for value in ("MIN(l)", "MAX(h)"))
    [(lowest, highest)] = session.rows(dialect.select(what, Selection(each)))
    return lowest, highest
