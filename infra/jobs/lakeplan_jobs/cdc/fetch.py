"""The task that fetches the large objects which wait for one source."""

import time

from lakeplan_jobs.cdc.history import catalog, versions
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.target import open_target
from lakeplan_jobs.cdc.lobs.completion import complete, next_awaiting
from lakeplan_jobs.cdc.lobs.source import SourceTable
from lakeplan_jobs.cdc.streams.opening import open_stream
from lakeplan_jobs.cdc.summary import summarize
from lakeplan_jobs.cdc.writer import HistoryWriter
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.protocol.cdc import Applied, Conflict, FetchInput
from lakeplan_jobs.runtime.context import TaskWith


def run(task: TaskWith[FetchInput]) -> Applied | Conflict:
    plan, connection = task.input["plan"], task.input["fetchFrom"]
    rate = task.rows_per_second.get(connection)
    with open_target(task, plan) as target:
        if conflict := catalog.lock_tables(target, plan):
            return conflict
        writer = HistoryWriter(target, plan)
        with JdbcDatabase(task, connection).session() as session:
            for history, table in writer.tables:
                if "lobs" in table and table["lobs"]["connection"] == connection:
                    source = SourceTable(session, table)
                    while _fetch_some(writer, history, source, pause=1 / rate if rate else 0):
                        task.progress(history.counts["fetched"], None)
        if any(history.outgoing_topic for history in writer.histories):
            with open_stream(task, plan["source"]) as stream:
                writer.send(stream)
        return {"tables": summarize(writer)}


def _fetch_some(writer: HistoryWriter, history: History, source: SourceTable, *, pause: float) -> bool:
    with writer.change():
        awaiting = next_awaiting(writer.target, history)
        for version in awaiting:
            values = source.whole_values(version.row, list(version.origins))
            for column, whole in values.items():
                complete(writer.target, history, version.origins[column], column, whole)
            history.counts.update(fetched=len(values), movedOn=len(version.origins) - len(values))
            time.sleep(pause)
        if awaiting:
            versions.derive(writer.target, history)
    return bool(awaiting)
