"""Completes a column plan by looking at the numbers whose declaration does not say how large they are."""

from collections.abc import Mapping, Sequence
from typing import Any

from lakeplan_jobs.columns.plan import ColumnPlan, PlannedColumn, draft_plan
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import MAX_DECIMAL_DIGITS, UNSIZED_DECIMAL, Column, Selection
from lakeplan_jobs.runtime.errors import TaskError

# Room for later values, and a type that seldom changes from one run to the next.
_USUAL_SCALE = 6


def plan_columns(
    session: Session,
    table: str,
    selections: Sequence[Selection],
    columns: Sequence[Column],
    settings: Mapping[str, Any],
    *,
    sensitive: Sequence[str] = (),
    earlier: ColumnPlan | None = None,
) -> ColumnPlan:
    """Scans the selections only if there is such a number, and `earlier` has not fixed its type already."""
    plan = draft_plan(table, columns, settings, sensitive)
    _check_readable(session.dialect, plan)
    known = {
        column["source"]["name"]: column["readAs"]
        for column in (earlier["columns"] if earlier else [])
        if column["source"]["lakeType"] == UNSIZED_DECIMAL
    }
    unsized = [column for column in plan["columns"] if column["readAs"] == UNSIZED_DECIMAL]
    measured = _measure(session, selections, [column for column in unsized if column["source"]["name"] not in known])
    for column in unsized:
        column["readAs"] = (known | measured).get(column["source"]["name"], "string")
        if column["type"] == UNSIZED_DECIMAL:
            column["type"] = column["readAs"]
    return plan


def _check_readable(dialect: Dialect, plan: ColumnPlan) -> None:
    for source in (column["source"] for column in plan["columns"] if column["mask"] != "nullify"):
        if not dialect.is_readable(source):
            raise TaskError(
                f'Table {plan["table"]}, column "{source["name"]}": the driver cannot print values of the type '
                f'{source["type"]}. Select their parts in a `query`, or add `mask: {{ "{source["name"]}": drop }}`.'
            )


def _measure(session: Session, selections: Sequence[Selection], columns: Sequence[PlannedColumn]) -> dict[str, str]:
    dialect = session.dialect
    types = {column["source"]["name"]: _fitting_type(0, 0) for column in columns if column["mask"] == "nullify"}
    digits = {
        column["source"]["name"]: sql
        for column in columns
        if column["mask"] != "nullify" and (sql := dialect.digits(column["source"]))
    }
    if not digits or not selections:
        return types
    what = ", ".join(f"MAX({sql})" for pair in digits.values() for sql in pair)
    answers = [session.rows(dialect.select(what, rows))[0] for rows in selections]
    most = [max(int(value or 0) for value in values) for values in zip(*answers, strict=True)]
    return types | {name: _fitting_type(*most[2 * place : 2 * place + 2]) for place, name in enumerate(digits)}


def _fitting_type(before_point: int, after_point: int) -> str:
    room = MAX_DECIMAL_DIGITS - before_point
    if after_point > room:
        return "string"
    return f"decimal({MAX_DECIMAL_DIGITS},{max(after_point, min(_USUAL_SCALE, room))})"
