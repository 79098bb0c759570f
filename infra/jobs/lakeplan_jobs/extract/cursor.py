"""How far an incremental table is read, and where its next read starts."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone

from lakeplan_jobs.columns.plan import column_named
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Clock, Selection
from lakeplan_jobs.extract.cursor_values import NUMBERS, TIMES, is_lower
from lakeplan_jobs.extract.lake_key import key_of, key_risks
from lakeplan_jobs.extract.lookback import less_lookback
from lakeplan_jobs.protocol.extract import Incremental, Lookback
from lakeplan_jobs.protocol.source import Column, Cursor, Description, PlannedColumn
from lakeplan_jobs.reading.counting import count_rows
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

_MOST_STRAY_ROWS = 1000


def next_cursor(
    task: TaskContext,
    session: Session,
    rows: Sequence[Selection],
    description: Description,
    settings: Incremental,
    last: Cursor | None,
) -> tuple[Cursor, str | None]:
    """Also answers with the value from which to read. None: all rows are read.

    The highest cursor is taken before any row is read, so whatever changes during the read is read next time.
    """
    plan, lookback = description["columns"], settings.get("lookback", Lookback())
    cursor, key = cursor_and_key(description, settings)
    column, where = cursor["source"], _label(description, settings)
    saved = last["highest"] if last else None
    lowest, highest = _extremes(session, rows, column)
    if column["kind"] in TIMES:
        now = _now(session, column)
        if highest and _is_later(highest, now):
            highest = _highest_until(task, session, rows, column, now, where)
        # An earlier release may have saved it. It would hide the rows that have come since.
        saved = None if saved and _is_later(saved, now) else saved
    if saved and highest and is_lower(column, highest, saved):
        task.warn(
            f'Table {plan["table"]}: the highest "{column["name"]}" has fallen from {saved} to {highest}. '
            "That is harmless if the newest rows were deleted. If the table was filled anew, run with --restart."
        )
    following = Cursor(
        cursor=cursor["name"],
        key=[one["name"] for one in key],
        keyRisks=key_risks(task, plan, key, settings, is_first=last is None),
        firstColumns=last["firstColumns"] if last else [one["name"] for one in plan["columns"]],
        lowest=lowest,
        highest=highest or saved,
        isAllNew=bool(saved and lowest and is_lower(column, saved, lowest)),
        number=last["number"] + 1 if last else 0,
        selfCounted=False,
    )
    return following, saved and less_lookback(saved, lookback)


def cursor_and_key(description: Description, settings: Incremental) -> tuple[PlannedColumn, list[PlannedColumn]]:
    """Fails unless the columns can serve as such."""
    cursor = column_named(description["columns"], settings["cursor"], "incremental.cursor")
    where = _label(description, settings)
    if cursor["mask"]:
        raise TaskError(f"{where} is masked, but a cursor is kept in clear. Choose another column.")
    _check_cursor(where, cursor["source"], settings.get("lookback", Lookback()))
    return cursor, key_of(description, settings)


def _label(description: Description, settings: Incremental) -> str:
    return f'Table {description["columns"]["table"]}: the cursor "{settings["cursor"]}"'


def from_start(dialect: Dialect, column: Column, start: str) -> str:
    """Rows that tie with the saved cursor, or have none, are read each time."""
    name = dialect.quote(column["name"])
    return f"{name} >= {dialect.literal(column, start)} OR {name} IS NULL"


def _check_cursor(where: str, column: Column, lookback: Lookback) -> None:
    kind, typed = column["kind"], f"{where} is of type {column['type']}"
    if kind not in (*NUMBERS, *TIMES, "text"):
        raise TaskError(f"{typed}. Choose a whole number, a decimal, a date, a timestamp or a text that only rises.")
    if "seconds" in lookback and kind not in TIMES:
        raise TaskError(f"{typed}, so `lookback` cannot be a duration. Give a plain number for a number, or remove it.")
    if lookback.get("amount") and kind not in NUMBERS:
        raise TaskError(f"{typed}, so `lookback` cannot be a plain number. Give a duration such as 10m, or remove it.")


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
    task: TaskContext, session: Session, selections: Sequence[Selection], column: Column, now: datetime, where: str
) -> str | None:
    """A value ahead of the clock would hide every change until then. Such rows are read each time."""
    dialect, time = session.dialect, now.isoformat(" ", "seconds")
    limit = {"date": time[:10], "timestamp": time, "instant": f"{time}+00:00"}[column["kind"]]
    name, limit = dialect.quote(column["name"]), dialect.literal(column, limit)
    if (ahead := sum(count_rows(session, rows.where(f"{name} > {limit}")) for rows in selections)) > _MOST_STRAY_ROWS:
        task.warn(f"{where} is ahead of the database's clock in {ahead:,} rows. Each run reads them again.")
    return _extremes(session, [rows.where(f"{name} <= {limit}") for rows in selections], column)[1]


def _extremes(session: Session, selections: Sequence[Selection], column: Column) -> tuple[str | None, str | None]:
    dialect, name = session.dialect, session.dialect.quote(column["name"])
    each = Selection(
        " UNION ALL ".join(dialect.select(f"MIN({name}) AS l, MAX({name}) AS h", rows) for rows in selections)
    )
    [(lowest, highest)] = session.rows(
        dialect.select(f"{dialect.text(column, 'MIN(l)')}, {dialect.text(column, 'MAX(h)')}", each)
    )
    return lowest, highest
