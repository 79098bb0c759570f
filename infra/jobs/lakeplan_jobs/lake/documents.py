"""The JSON files that the lake keeps for itself. Each carries a format version."""

import json
from collections.abc import Mapping
from typing import Any

from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.errors import TaskError

_FORMAT_VERSION = 2


class Damaged(TaskError):
    """The file is there, but is no such document."""


def save(location: str, document: Mapping[str, Any]) -> None:
    storage.write(location, json.dumps({**document, "formatVersion": _FORMAT_VERSION}).encode())


def load(location: str) -> Any:
    """None where there is no such file."""
    content = storage.read(location)
    if content is None:
        return None
    try:
        document = json.loads(content)
        version = document["formatVersion"]
    except (ValueError, KeyError, TypeError):
        raise Damaged(f"{location} is damaged. Remove it and run the plan with --restart.") from None
    if version > _FORMAT_VERSION:
        raise TaskError(f"{location} was written by a newer lakeplan. Upgrade lakeplan.")
    return document
