"""How far an incremental table is read, and where its next read starts."""

import re
from collections.abc import Sequence
from datetime import datetime

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract.cursor_values import TIMES, all_null, compared, is_lower, present_of, spelled_for
from lakeplan_jobs.extract.lake_key import key_risks
from lakeplan_jobs.extract.lookback import less_lookback
from lakeplan_jobs.extract.scan import Scan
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
    scan: Scan | None = None,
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
    lowest, highest = (scan.lowest, scan.highest) if scan else _extremes(session, rows, columns)
    if column["kind"] in TIMES:
        now = present_of(session, column)
        if highest and _is_later(highest, now):
            highest, ahead = (scan.highest_past, scan.rows_ahead) if scan else _until(session, rows, columns, now)
            if ahead > _MOST_STRAY_ROWS:
                task.warn(f"{where} is ahead of the database's clock in {ahead:,} rows. Each run reads them again.")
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


def _is_later(value: str, now: datetime) -> bool:
    """By whole seconds, as a column with fewer digits may round the present up."""
    spelled = re.match(r"(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d))?", value)
    if spelled is None or value.endswith("BC"):
        return not (value.startswith("-") or value.endswith("BC"))
    return f"{spelled[1]} {spelled[2] or '00:00:00'}" > now.isoformat(" ", "seconds")


def _until(
    session: Session, selections: Sequence[Selection], columns: Sequence[Column], now: datetime
) -> tuple[str | None, int]:
    """The highest value up to now, and the number of rows beyond. Those would hide every change until their time."""
    limit = spelled_for(columns[0], now)
    is_ahead, is_past = (compared(session.dialect, columns, operator, limit) for operator in (">", "<="))
    ahead = sum(count_rows(session, rows.where(is_ahead)) for rows in selections)
    return _extremes(session, [rows.where(is_past) for rows in selections], columns)[1], ahead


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
