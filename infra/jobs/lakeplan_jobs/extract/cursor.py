"""Where an incremental table's next read starts."""

from collections.abc import Sequence
from datetime import date, timedelta

from lakeplan_jobs.columns.plan import column_named
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.extract.lookback import less_lookback
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.protocol.source import Cursor, Description
from lakeplan_jobs.reading.counting import count_rows
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json

_NUMBERS = ("integer", "decimal")
_TIMES = ("date", "timestamp", "instant")
_MOST_STRAY_ROWS = 1000


def survey(
    task: TaskContext,
    session: Session,
    rows: Sequence[Selection],
    description: Description,
    entry: Json,
    earlier: Description | None,
) -> Cursor:
    """The highest cursor is taken before any row is read, so whatever changes during the read is read next time."""
    plan, settings = description["columns"], entry["incremental"]
    cursor = column_named(plan, settings["cursor"], "incremental.cursor")
    key = [column_named(plan, name, "incremental.key") for name in settings["key"]]
    where = f'Table {plan["table"]}: the cursor "{settings["cursor"]}"'
    if cursor["mask"]:
        raise TaskError(f"{where} is masked, but a cursor is kept in clear. Choose another column.")
    _check_cursor(where, cursor["source"], settings.get("lookback", {}))
    if blurred := [column["name"] for column in key if column["mask"] not in (None, "hash")]:
        raise TaskError(f'Table {plan["table"]}: the mask of "{blurred[0]}" makes it useless as a key. Use `hash`.')
    last = earlier["incremental"] if earlier else None
    return Cursor(
        cursor=cursor["name"],
        key=[column["name"] for column in key],
        firstColumns=last["firstColumns"] if last else [column["name"] for column in plan["columns"]],
        highest=_highest_believable(task, session, rows, cursor["source"], where),
        number=last["number"] + 1 if last else 0,
        selfCounted=bool(last and last["highest"] and session.dialect.streamed_count and entry["verify"] == "counts"),
    )


def increment_condition(
    task: TaskContext, dialect: Dialect, published: Description, now: Description, entry: Json
) -> str | None:
    """Rows that tie with the saved cursor, or have none, are read each time. None: all rows are."""
    saved, highest = (one["highest"] if one else None for one in (published["incremental"], now["incremental"]))
    if saved is None:
        return None
    column = column_named(now["columns"], entry["incremental"]["cursor"], "incremental.cursor")["source"]
    if highest and column["kind"] in _TIMES and highest < _horizon() <= saved:
        return None  # The saved cursor lies in the future, and would hide the rows that have come since.
    if highest and _has_fallen(column, saved, highest):
        task.warn(
            f'Table {now["columns"]["table"]}: the highest "{column["name"]}" has fallen from {saved} to {highest}. '
            "That is harmless if the newest rows were deleted. If the table was filled anew, run with --restart."
        )
    start = less_lookback(saved, entry["incremental"].get("lookback", {}))
    name = dialect.quote(column["name"])
    return start and f"{name} >= {dialect.literal(column, start)} OR {name} IS NULL"


def _has_fallen(column: Column, saved: str, highest: str) -> bool:
    """Only the database knows how its texts sort."""
    if column["kind"] in _NUMBERS:
        return float(highest) < float(saved)
    return column["kind"] in _TIMES and highest < saved


def _horizon() -> str:
    """Later than any wall clock on earth."""
    return (date.today() + timedelta(days=3)).isoformat()


def _check_cursor(where: str, column: Column, lookback: Json) -> None:
    kind, typed = column["kind"], f"{where} is of type {column['type']}"
    if kind not in (*_NUMBERS, *_TIMES, "text"):
        raise TaskError(f"{typed}. Choose a whole number, a decimal, a date, a timestamp or a text that only rises.")
    if "seconds" in lookback and kind not in _TIMES:
        raise TaskError(f"{typed}, so `lookback` cannot be a duration. Give a plain number for a number, or remove it.")
    if lookback.get("amount") and kind not in _NUMBERS:
        raise TaskError(f"{typed}, so `lookback` cannot be a plain number. Give a duration such as 10m, or remove it.")


def _highest_believable(
    task: TaskContext, session: Session, selections: Sequence[Selection], column: Column, where: str
) -> str | None:
    """A few rows dated far ahead, such as 9999-12-31, would hide every later change. They are read each time."""
    highest = _highest(session, selections, column)
    horizon = _horizon()
    if highest is None or column["kind"] not in _TIMES or highest < horizon:
        return highest
    clock = {"date": "", "timestamp": " 00:00:00", "instant": " 00:00:00+00:00"}[column["kind"]]
    name, limit = session.dialect.quote(column["name"]), session.dialect.literal(column, horizon + clock)
    if sum(count_rows(session, rows.where(f"{name} >= {limit}")) for rows in selections) <= _MOST_STRAY_ROWS:
        return _highest(session, [rows.where(f"{name} < {limit}") for rows in selections], column) or highest
    task.warn(f"{where} has reached {highest}, in the future. Changes with an earlier one will not be found.")
    return highest


def _highest(session: Session, selections: Sequence[Selection], column: Column) -> str | None:
    dialect = session.dialect
    each = [dialect.select(f"MAX({dialect.quote(column['name'])}) AS v", rows) for rows in selections]
    highest: str | None = session.value(
        dialect.select(dialect.text(column, "MAX(v)"), Selection(" UNION ALL ".join(each)))
    )
    return highest
