"""The task that logs in to a database, and says what it is and what the user could change."""

from lakeplan_jobs.protocol.inspect import ServerInput, ServerOutput
from lakeplan_jobs.reading.choice import open_source
from lakeplan_jobs.runtime.context import TaskWith


def run(task: TaskWith[ServerInput]) -> ServerOutput:
    with open_source(task, task.input["connection"]).session() as session:
        return {
            "product": f"{session.metadata('getDatabaseProductName')} {session.metadata('getDatabaseProductVersion')}",
            "user": session.metadata("getUserName"),
            "writableTables": session.dialect.writable_tables(session),
        }
