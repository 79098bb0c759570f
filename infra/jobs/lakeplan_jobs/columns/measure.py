"""Completes a column plan by looking at the numbers whose declaration does not say how large they are."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lakeplan_jobs.columns.plan import ColumnPlan, PlannedColumn
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import MAX_DECIMAL_DIGITS, UNSIZED_DECIMAL, Selection
from lakeplan_jobs.runtime.errors import TaskError

# Room for later values, and a type that seldom changes from one run to the next.
_USUAL_SCALE = 6


class Measured(NamedTuple):
    #: The highest value of each SQL of `digits_to_measure`.
    most: Mapping[str, int]
    #: The rows that the scan has counted on its way. None: there was no scan.
    rows: int | None


def digits_to_measure(dialect: Dialect, draft: ColumnPlan, earlier: ColumnPlan | None) -> list[str]:
    """SQL for the digits of each such number whose type `earlier` has not fixed already."""
    known = _known_types(earlier)
    wanted = (one for one in _unsized(draft) if one["mask"] != "nullify" and one["source"]["name"] not in known)
    return [sql for column in wanted for sql in dialect.digits(column["source"]) or ()]


def measure(session: Session, selections: Sequence[Selection], digits: Sequence[str]) -> Measured:
    if not digits or not selections:
        return Measured({}, None)
    dialect = session.dialect
    what = ", ".join([dialect.count_rows, *(f"MAX({sql})" for sql in digits)])
    answers = [[int(value or 0) for value in session.rows(dialect.select(what, rows))[0]] for rows in selections]
    counts, *numbers = zip(*answers, strict=True)
    return Measured(dict(zip(digits, map(max, numbers), strict=True)), sum(counts))


def fit_numbers(dialect: Dialect, draft: ColumnPlan, earlier: ColumnPlan | None, measured: Measured) -> None:
    """Gives each such number of the draft its type. One that was not measured is kept as text."""
    known = _known_types(earlier)
    for column in _unsized(draft):
        digits = [measured.most[sql] for sql in dialect.digits(column["source"]) or () if sql in measured.most]
        fitting = _fitting_type(0, 0) if column["mask"] == "nullify" else _fitting_type(*digits) if digits else "string"
        column["readAs"] = known.get(column["source"]["name"], fitting)
        if column["type"] == UNSIZED_DECIMAL:
            column["type"] = column["readAs"]


def check_readable(dialect: Dialect, plan: ColumnPlan) -> None:
    for source in (column["source"] for column in plan["columns"] if column["mask"] != "nullify"):
        if not dialect.is_readable(source):
            raise TaskError(
                f'Table {plan["table"]}, column "{source["name"]}": the driver cannot print values of the type '
                f'{source["type"]}. Select their parts in a `query`, or add `mask: {{ "{source["name"]}": drop }}`.'
            )


def _unsized(draft: ColumnPlan) -> list[PlannedColumn]:
    return [column for column in draft["columns"] if column["readAs"] == UNSIZED_DECIMAL]


def _known_types(earlier: ColumnPlan | None) -> dict[str, str]:
    columns = earlier["columns"] if earlier else []
    return {one["source"]["name"]: one["readAs"] for one in columns if one["source"]["lakeType"] == UNSIZED_DECIMAL}


def _fitting_type(before_point: int, after_point: int) -> str:
    room = MAX_DECIMAL_DIGITS - before_point
    if after_point > room:
        return "string"
    return f"decimal({MAX_DECIMAL_DIGITS},{max(after_point, min(_USUAL_SCALE, room))})"
