"""The query of a trial, which costs the source only the rows that it returns."""

from collections.abc import Sequence

from lakeplan_jobs.columns.plan import selected_names
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract.lake_key import columns_named
from lakeplan_jobs.protocol.source import Description


def sample_query(dialect: Dialect, selections: Sequence[Selection], description: Description, rows: int) -> str:
    """The key's index gives the rows in one order, so each statement of the trial sees the same ones."""
    plan = description["columns"]
    order = ", ".join(dialect.quote(column["source"]["name"]) for column in columns_named(plan, description["key"]))
    what = ", ".join(selected_names(dialect, plan)) or "1 AS one"
    if any(isinstance(selection.source, str) for selection in selections):
        # A query is described again before it is read, and must then have all of its columns.
        what = ", ".join(dialect.quote(column["source"]["name"]) for column in plan["columns"])
    each = [dialect.first_rows(what, selection, rows, order) for selection in selections]
    if len(each) == 1:
        return each[0]
    together = " UNION ALL ".join(dialect.select(what, Selection(query)) for query in each)
    return dialect.first_rows(what, Selection(together), rows, order)
