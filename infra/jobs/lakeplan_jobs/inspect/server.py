"""The task that logs in to a database, and says what it is and what the user could change."""

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.protocol.inspect import ServerInput, ServerOutput
from lakeplan_jobs.protocol.order import BackOff
from lakeplan_jobs.reading.choice import open_source
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.watching.back_off import BusyTest


def run(task: TaskWith[ServerInput]) -> ServerOutput:
    with open_source(task, task.input["connection"]).session() as session:
        return {
            "product": f"{session.metadata('getDatabaseProductName')} {session.metadata('getDatabaseProductVersion')}",
            "user": session.metadata("getUserName"),
            "writableTables": session.dialect.writable_tables(session),
            "advice": _advice(session, task.input),
        }


def _advice(session: Session, asked: ServerInput) -> list[str]:
    limits = asked.get("backOff", BackOff())
    test = BusyTest(asked["connection"], limits)
    return [*session.dialect.watching.advice(session, counts_sessions="activeSessions" in limits), *test.tried(session)]
