"""The task that compares one published table with its source."""

import contextlib
import re
from collections.abc import Iterator

from lakeplan_jobs.columns.plan import ColumnPlan, draft_plan
from lakeplan_jobs.dialects.model import Column, Selection
from lakeplan_jobs.extract.inputs import selection_of
from lakeplan_jobs.extract.pacing import Pace
from lakeplan_jobs.extract.readers import fetch_rows
from lakeplan_jobs.extract.shared_settings import fitted_to
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.lake import visible_rows
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError, java_causes
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.verify.compare import compare_values

# How Spark names the file that it has failed on.
_FILE = re.compile(r"(?:reading|in|for) file:? (\w+:/\S+?)\.?(?:\s|$)|(\w+:/\S+) is not a Parquet file")


def run(task: TaskContext) -> Json:
    description: Description = task.input["description"]
    entry = task.input["entry"]
    database = Database(task, task.input["connection"])
    selections = [selection_of(rows, description["relation"]) for rows in task.input["selections"]]
    _check_same_columns(description["columns"], _columns_now(database, selections[0]), entry)
    pace = Pace(task.rows_per_second.get(database.name))
    with _naming_unreadable_files():
        comparison = compare_values(
            database,
            description["columns"],
            selections,
            visible_rows(task, task.input["table"]),
            key=description["key"] or (description["incremental"]["key"] if description["incremental"] else []),
            dedupe=entry["clean"]["dedupe"],
            pace=pace.of(1),
            fetch_rows=pace.fetch_rows(fetch_rows(description), 1),
        )
    return dict(comparison)


@contextlib.contextmanager
def _naming_unreadable_files() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        file = next(filter(None, (_FILE.search(str(cause)) for cause in java_causes(error))), None)
        if file is None:
            raise
        raise TaskError(
            f"The file {file[1] or file[2]} is damaged, or does not have the table's format and types. "
            "Remove it, and run the plan with --restart."
        ) from error


def _columns_now(database: Database, rows: Selection) -> list[Column]:
    with database.session() as session:
        if isinstance(rows.source, str):
            return database.dialect.columns(session, rows)
        return database.dialect.structures(session, [rows.source])[0]["columns"]


def _check_same_columns(published: ColumnPlan, columns: list[Column], entry: Json) -> None:
    now = draft_plan(published["table"], columns, fitted_to(entry, [column["name"] for column in columns]))
    before, after = (
        {(column["source"]["name"], column["source"]["lakeType"]) for column in plan["columns"]}
        for plan in (published, now)
    )
    if changed := sorted({name for name, _ in before ^ after}):
        listed = ", ".join(changed)
        raise TaskError(f"Since the last load, the source has added, dropped or retyped: {listed}. Run the plan.")
