"""The task that drains the topics into the history tables, once or for a while."""

import math
import time

from lakeplan_jobs.cdc.consumer import Consumer
from lakeplan_jobs.cdc.history import catalog
from lakeplan_jobs.cdc.history.target import open_target
from lakeplan_jobs.cdc.streams.opening import open_stream
from lakeplan_jobs.cdc.summary import summarize
from lakeplan_jobs.cdc.writer import HistoryWriter
from lakeplan_jobs.protocol.cdc import Applied, ApplyInput, Conflict
from lakeplan_jobs.runtime.context import TaskWith

_SECONDS_BETWEEN_LOOKS = 1


def run(task: TaskWith[ApplyInput]) -> Applied | Conflict:
    plan = task.input["plan"]
    with open_target(task, plan) as target:
        if conflict := catalog.lock_tables(target, plan):
            return conflict
        writer = HistoryWriter(target, plan)
        with open_stream(task, plan["source"]) as stream:
            consumer = Consumer(task, plan["source"], stream, writer)
            if task.input["followSeconds"]:
                _follow(task, consumer, writer)
            else:
                consumer.drain(math.inf)
            return {"lag": consumer.final_lag(), "tables": summarize(writer)}


def _follow(task: TaskWith[ApplyInput], consumer: Consumer, writer: HistoryWriter) -> None:
    """Ends early for large objects: this order holds no connection to their source."""
    started = time.monotonic()
    deadline = started + task.input["followSeconds"]
    while time.monotonic() < deadline:
        consumer.drain(deadline)
        waited = time.monotonic() - started
        due = [name for name, seconds in task.input["fetchAfterSeconds"].items() if waited >= seconds]
        logs = [
            history.log for history, table in writer.tables if "lobs" in table and table["lobs"]["connection"] in due
        ]
        if any(writer.target.count_few(f"{log} WHERE awaits") for log in logs):
            return
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        task.check_window()
