"""The task that finds the tables which a plan's entries mean now, and whether their SQL may run."""

import functools

from lakeplan_jobs.dialects.model import selection_of
from lakeplan_jobs.extract.matching import TableMatcher
from lakeplan_jobs.inspect.access import refusal_to_read
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    with Database(task, task.input["connection"]).session() as session:
        tables_in = functools.cache(lambda catalog: session.dialect.tables(session, catalog))
        found = TableMatcher(tables_in, task.input["deniedTables"], task.warn).find(task.input["entries"])
        for table in found:
            for rows in task.input["selections"][table.entry]:
                table.error = table.error or refusal_to_read(session, selection_of(rows, table.relation))
        caveats = session.dialect.caveats(session, [table.relation for table in found if table.relation])
    return {
        "tables": [{"name": table.name, "entry": table.entry, "error": table.error} for table in found],
        "caveats": caveats,
    }
