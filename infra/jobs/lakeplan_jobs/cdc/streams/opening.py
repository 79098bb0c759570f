"""The stream behind a connection."""

import contextlib
import math

from lakeplan_jobs.cdc.streams.folder import Folder
from lakeplan_jobs.cdc.streams.kafka import Kafka
from lakeplan_jobs.cdc.streams.stream import Stream
from lakeplan_jobs.runtime.context import TaskContext

_BATCH_MESSAGES = 50_000


def open_stream(task: TaskContext, name: str) -> "contextlib.closing[Stream]":
    connection = task.connection(name)
    # Under a rate limit, a batch is a second's worth, and the reader pauses between batches.
    batch_messages = math.ceil(min(task.rows_per_second.get(name, math.inf), _BATCH_MESSAGES))
    if connection["type"] == "kafka":
        return contextlib.closing(Kafka(task, connection, batch_messages))
    return contextlib.closing(Folder(connection["url"], task.warn, batch_messages))
