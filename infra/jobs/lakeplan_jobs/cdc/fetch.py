"""The task that fetches the large objects which wait for one source."""

import time

from lakeplan_jobs.cdc.history import catalog, versions
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.target import open_target
from lakeplan_jobs.cdc.keeper import Keeper
from lakeplan_jobs.cdc.lobs.completion import complete, next_awaiting
from lakeplan_jobs.cdc.lobs.source import SourceTable
from lakeplan_jobs.cdc.model import Input
from lakeplan_jobs.cdc.streams.opening import open_stream
from lakeplan_jobs.cdc.summary import summarize
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    plan: Input = task.input
    rate = task.rows_per_second.get(plan["fetchFrom"])
    with open_target(task, plan["connection"], plan["schema"]) as target:
        if owner := catalog.take(target, plan):
            return {"owner": owner}
        keeper = Keeper(target, plan)
        with Database(task, plan["fetchFrom"]).session() as session:
            for history, table in keeper.tables:
                if "lobs" in table and table["lobs"]["connection"] == plan["fetchFrom"]:
                    source = SourceTable(session, table)
                    while _fetch_some(keeper, history, source, pause=1 / rate if rate else 0):
                        task.progress(history.tally["fetched"], None)
        if any(history.outgoing_topic for history in keeper.histories):
            with open_stream(task, plan["source"]) as stream:
                keeper.send(stream)
        return {"tables": summarize(keeper)}


def _fetch_some(keeper: Keeper, history: History, source: SourceTable, *, pause: float) -> bool:
    with keeper.change():
        awaiting = next_awaiting(keeper.target, history)
        for version in awaiting:
            values = source.whole_values(version.row, list(version.origins))
            for column, whole in values.items():
                complete(keeper.target, history, version.origins[column], column, whole)
            history.tally.update(fetched=len(values), movedOn=len(version.origins) - len(values))
            time.sleep(pause)
        if awaiting:
            versions.settle(keeper.target, history)
    return bool(awaiting)
