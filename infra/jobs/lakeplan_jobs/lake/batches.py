"""Staged batches. Each attempt at a batch has a folder of its own in the workspace, with a list of its files."""

import contextlib
import hashlib
import os

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.engines import engine_for
from lakeplan_jobs.lake.integrity import damaged_files
from lakeplan_jobs.lake.model import label, staging_folder
from lakeplan_jobs.lake.rows import Engine, Rows
from lakeplan_jobs.protocol.lake import Batch, BatchContents, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import Outdated, TaskError

_LIST = "batch.json"


class LostBatch(TaskError):
    """Its staged files are gone or damaged, so its rows have to be read again."""


def attempts_folder(task: TaskContext, table: Table, batch_id: str) -> str:
    return f"{staging_folder(task, table)}/{hashlib.sha256(batch_id.encode()).hexdigest()[:16]}"


def save_contents(batch: Batch, contents: BatchContents) -> None:
    documents.save(f"{batch['folder']}/{_LIST}", contents)


def contents_of(table: Table, batch: Batch) -> BatchContents:
    contents = _whole_contents(batch)
    if contents is None:
        raise LostBatch(f"Staged files of {label(table)} in {batch['folder']} are gone or damaged. Run the plan again.")
    if "basis" in contents and contents["basis"] != table.get("basis"):
        raise Outdated(f"The staged rows of {label(table)} were read under other settings. Run the plan again.")
    return contents


def is_staged(batch: Batch) -> bool:
    """Whether all its files are still there, as they were written."""
    return _whole_contents(batch) is not None


def read_batch(task: TaskContext, table: Table, batch: Batch, engine: Engine | None = None) -> Rows:
    contents = contents_of(table, batch)
    return (engine or engine_for(task, table)).read_files(batch["folder"], contents, contents["files"])


def discard(batch: Batch) -> None:
    storage.remove_folder(batch["folder"])
    with contextlib.suppress(OSError):  # The folder of its attempts goes only if it is empty, and S3 has none.
        os.rmdir(os.path.dirname(batch["folder"]))


def discard_staged(task: TaskContext, table: Table) -> None:
    """Removes every unpublished batch of the table."""
    task.check_may_publish()
    storage.remove_folder(staging_folder(task, table))


def _whole_contents(batch: Batch) -> BatchContents | None:
    try:
        contents: BatchContents | None = documents.load(f"{batch['folder']}/{_LIST}")
    except documents.Damaged:
        return None
    return contents if contents and not damaged_files(batch["folder"], contents["files"]) else None
