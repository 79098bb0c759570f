"""Where an incremental table's next read starts."""

from collections.abc import Sequence
from datetime import date, timedelta

from lakeplan_jobs.columns.plan import column_named
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.extract.counting import count_rows
from lakeplan_jobs.extract.inputs import Incremental, Shape
from lakeplan_jobs.extract.lookback import less_lookback
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json

_NUMBERS = ("integer", "decimal")
_TIMES = ("date", "timestamp", "instant")
_MOST_STRAY_ROWS = 1000


def survey(
    task: TaskContext, session: Session, rows: Sequence[Selection], shape: Shape, entry: Json, earlier: Shape | None
) -> Incremental:
    """The highest cursor is taken before any row is read, so whatever changes during the read is read next time."""
    plan, settings = shape["columns"], entry["incremental"]
    cursor = column_named(plan, settings["cursor"], "incremental.cursor")
    key = [column_named(plan, name, "incremental.key") for name in settings["key"]]
    where = f'Table {plan["table"]}: the cursor "{settings["cursor"]}"'
    if cursor["mask"]:
        raise TaskError(f"{where} is masked, but a cursor is kept in clear. Choose another column.")
    _check_cursor(where, cursor["source"], settings.get("lookback", {}))
    if blurred := [column["name"] for column in key if column["mask"] not in (None, "hash")]:
        raise TaskError(f'Table {plan["table"]}: the mask of "{blurred[0]}" makes it useless as a key. Use `hash`.')
    first = earlier["incremental"] if earlier else None
    return Incremental(
        cursor=cursor["name"],
        key=[column["name"] for column in key],
        firstColumns=first["firstColumns"] if first else [column["name"] for column in plan["columns"]],
        highest=_highest_believable(task, session, rows, cursor["source"], where),
    )


def increment_condition(dialect: Dialect, published: Shape, entry: Json) -> str | None:
    """Rows that tie with the saved cursor, or have none, are read each time. None: all rows are."""
    saved = published["incremental"]
    if saved is None or saved["highest"] is None:
        return None
    column = column_named(published["columns"], entry["incremental"]["cursor"], "incremental.cursor")["source"]
    start = less_lookback(saved["highest"], entry["incremental"].get("lookback", {}))
    name = dialect.quote(column["name"])
    return start and f"{name} >= {dialect.literal(column, start)} OR {name} IS NULL"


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
    # Later than any wall clock on earth.
    horizon = (date.today() + timedelta(days=3)).isoformat()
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
