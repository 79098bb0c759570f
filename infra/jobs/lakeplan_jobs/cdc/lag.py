"""The task that asks how many messages wait behind the given positions."""

from lakeplan_jobs.cdc.streams.opening import open_stream
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    positions = task.input["positions"]
    with open_stream(task, task.input["source"]) as stream:
        return {topic: stream.lag(topic, positions[topic]) for topic in stream.look(list(positions))}
