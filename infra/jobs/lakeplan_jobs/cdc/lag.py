"""The task that asks how many messages wait behind the given positions."""

from lakeplan_jobs.cdc.streams.opening import open_stream
from lakeplan_jobs.protocol.cdc import LagInput, LagOutput
from lakeplan_jobs.runtime.context import TaskWith


def run(task: TaskWith[LagInput]) -> LagOutput:
    positions = task.input["positions"]
    with open_stream(task, task.input["source"]) as stream:
        return {"lag": {topic: stream.lag(topic, positions[topic]) for topic in stream.look(list(positions))}}
