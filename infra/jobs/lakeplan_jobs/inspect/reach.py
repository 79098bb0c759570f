"""The task that says whether a folder can be listed, or Kafka's brokers answer."""

import os
import re
import socket
from urllib.parse import urlsplit

from lakeplan_jobs.protocol.inspect import ReachOutput, ServerInput
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError

_BROKER_PATIENCE_SECONDS = 10
_KAFKA_PORT = 9092


def run(task: TaskWith[ServerInput]) -> ReachOutput:
    connection = task.connection(task.input["connection"])
    url = connection["url"]
    if connection["type"] == "kafka":
        return {"found": _reach_brokers(url)}
    return {"found": f"{url} can be listed: {_count_folders(url)} folders."}


def _count_folders(url: str) -> int:
    if storage.is_s3(url):
        bucket, key = storage.s3_address(f"{url}/")
        listing = storage.aws_client("s3").get_paginator("list_objects_v2")
        pages = listing.paginate(Bucket=bucket, Prefix=key, Delimiter="/")
        return sum(len(page.get("CommonPrefixes", [])) for page in pages)
    if not os.path.exists(url):
        raise TaskError(f"{url} does not exist. Correct the `url`.")
    return sum(entry.is_dir() for entry in os.scandir(url)) if os.path.isdir(url) else 0


def _reach_brokers(url: str) -> str:
    brokers = re.sub(r"(?i)^kafka://|[/?].*$", "", url).split(",")
    for broker in brokers:
        address = urlsplit(f"kafka://{broker}")
        try:
            socket.create_connection((address.hostname, address.port or _KAFKA_PORT), _BROKER_PATIENCE_SECONDS).close()
        except OSError as error:
            raise TaskError(f"{broker} does not answer ({error}). Check the `url` and the network.") from None
    return f"{', '.join(brokers)} can be reached. No login was tried."
