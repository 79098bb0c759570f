"""The task that compares one published table with its source."""

import contextlib
import re
from collections.abc import Iterator, Sequence

from lakeplan_jobs.columns.plan import draft_plan
from lakeplan_jobs.columns.shared_settings import fitted_to
from lakeplan_jobs.dialects.model import Selection, no_identity, selection_of
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.lake import spark_engine, visible_rows
from lakeplan_jobs.lake.stamps import alive
from lakeplan_jobs.protocol.extract import Entry
from lakeplan_jobs.protocol.source import Column, Description
from lakeplan_jobs.protocol.verify import Comparison, VerifyInput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError, java_causes
from lakeplan_jobs.verify.compare import compare_values

# How Spark names the file that it has failed on.
_FILE = re.compile(r"(?:reading|in|for) file:? (\w+:/\S+?)\.?(?:\s|$)|(\w+:/\S+) is not a Parquet file")


def run(task: TaskWith[VerifyInput]) -> Comparison:
    published, entry = task.input["description"], task.input["entry"]
    database = JdbcDatabase(task, task.input["connection"])
    selections = [selection_of(rows, published["relation"]) for rows in task.input["selections"]]
    description = _as_it_is_now(published, _columns_now(database, selections), entry)
    key = published["key"] or (published["incremental"]["key"] if published["incremental"] else [])
    with _naming_unreadable_files():
        visible = visible_rows(task, task.input["table"], spark_engine(task))
        lake = spark_engine(task).frame(alive(visible, published.get("added", [])))
        return compare_values(database, description, selections, lake, key=key, dedupe=entry["clean"]["dedupe"])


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


def _columns_now(database: JdbcDatabase, selections: Sequence[Selection]) -> list[Column]:
    """As the survey describes them: by the driver if any part is a query, and else by the catalog."""
    with database.session() as session:
        table = selections[0].source
        if isinstance(table, str) or any(isinstance(rows.source, str) for rows in selections):
            return database.dialect.columns(session, selections[0])
        return database.dialect.structures(session, [table])[0]["columns"]


def _as_it_is_now(published: Description, columns: list[Column], entry: Entry) -> Description:
    """A table that was rewritten, or whose columns keep their lake types, can still be compared."""
    plan = published["columns"]
    now = draft_plan(plan["table"], columns, fitted_to(entry, [column["name"] for column in columns]))
    before, after = (
        {(column["source"]["name"], column["source"]["lakeType"]) for column in one["columns"]} for one in (plan, now)
    )
    if changed := sorted({name for name, _ in before ^ after}):
        listed = ", ".join(changed)
        raise TaskError(f"Since the last load, the source has added, dropped or retyped: {listed}. Run the plan.")
    sources = {column["name"]: column for column in columns}
    now["columns"] = [{**column, "source": sources[column["source"]["name"]]} for column in plan["columns"]]
    return {**published, "columns": now, "key": [], "identity": no_identity()}
