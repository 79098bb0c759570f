"""CSV is read by position, so all files of a table must have the same columns. Other formats are read by name."""

import dataclasses

from lakeplan_jobs.lake.batches import contents_of
from lakeplan_jobs.lake.engines import spark_engine
from lakeplan_jobs.lake.layout import schema_of
from lakeplan_jobs.lake.model import totals
from lakeplan_jobs.lake.publish.change import Arrival, Change
from lakeplan_jobs.lake.write.stage import restage
from lakeplan_jobs.protocol.lake import Commit, DataFile, Layout, Table
from lakeplan_jobs.runtime.context import TaskContext


def with_same_columns(task: TaskContext, table: Table, old: Commit | None, change: Change, layout: Layout) -> Change:
    """The same change, with each batch that has other columns than `layout` written again."""

    def rewritten(batch_id: str, token: str, folder: str, was: Layout, files: list[DataFile]) -> Arrival:
        rows = spark_engine(task).read_files(folder, was, files).conformed(schema_of(layout))
        staged = restage(task, table, rows, totals(files)["bytes"])
        return Arrival(batch_id, token, staged, contents_of(table, staged))

    arrivals = [
        arrival
        if arrival.contents["schema"] == layout["schema"]
        else rewritten(arrival.id, arrival.token, arrival.staged["folder"], arrival.contents, arrival.contents["files"])
        for arrival in change.arrivals
    ]
    if old is None or old["schema"] == layout["schema"] or not change.kept:
        return dataclasses.replace(change, arrivals=arrivals)
    kept = [
        rewritten(batch_id, batch["token"], table["location"], old, files)
        for batch_id, batch in old["batches"].items()
        if (files := [file for file in change.kept if file["batch"] == batch_id])
    ]
    return dataclasses.replace(change, kept=[], arrivals=[*kept, *arrivals], separately=False)
