"""The task that drains the topics into the history tables, once or for a while."""

import math
import time

from lakeplan_jobs.cdc.history import catalog
from lakeplan_jobs.cdc.history.target import open_target
from lakeplan_jobs.cdc.keeper import Keeper
from lakeplan_jobs.cdc.model import Input
from lakeplan_jobs.cdc.reader import Reader
from lakeplan_jobs.cdc.streams.opening import open_stream
from lakeplan_jobs.cdc.summary import summarize
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json

_SECONDS_BETWEEN_LOOKS = 1


def run(task: TaskContext) -> Json:
    plan: Input = task.input
    with open_target(task, plan["connection"], plan["schema"]) as target:
        if owner := catalog.take(target, plan):
            return {"owner": owner}
        keeper = Keeper(target, plan)
        with open_stream(task, plan["source"]) as stream:
            reader = Reader(task, plan["source"], stream, keeper)
            if plan["followSeconds"]:
                _follow(task, plan, reader, keeper)
            else:
                reader.drain(math.inf)
            return {"lag": reader.final_lag(), "tables": summarize(keeper)}


def _follow(task: TaskContext, plan: Input, reader: Reader, keeper: Keeper) -> None:
    """Ends early for large objects: this order holds no connection to their source."""
    started = time.monotonic()
    deadline = started + plan["followSeconds"]
    while time.monotonic() < deadline:
        reader.drain(deadline)
        due = [name for name, seconds in plan["fetchAfterSeconds"].items() if time.monotonic() - started >= seconds]
        logs = [
            history.log for history, table in keeper.tables if "lobs" in table and table["lobs"]["connection"] in due
        ]
        if any(keeper.target.count_few(f"{log} WHERE awaits") for log in logs):
            return
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        task.check_window()
