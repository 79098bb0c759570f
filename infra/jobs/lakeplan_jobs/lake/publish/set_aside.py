"""A table's folder holds only the table, but no file that may be the only copy of its rows is destroyed unasked."""

import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.commits import VERSION_1
from lakeplan_jobs.lake.model import label
from lakeplan_jobs.lake.publish import transfer
from lakeplan_jobs.protocol.lake import Commit, DataFile, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext

_ICEBERG_METADATA = re.compile(r"metadata/[^/]+(\.metadata\.json|\.avro|-hint\.text)")


def belongs_to(commit: Commit | None, paths: Collection[str]) -> set[str]:
    """Those of the paths that the table may remove when it is replaced."""
    if commit is None:
        return set()
    own = {file["path"] for file in commit["files"]}
    own.update(path for retired in commit.get("retired", []) for path in retired["paths"])
    if commit["format"] == "iceberg":
        own.update(filter(_ICEBERG_METADATA.fullmatch, paths))
        # Format version 1 did not list the data files of earlier snapshots.
        own.update(path for path in paths if commit["id"] == VERSION_1 and path.startswith("data/lakeplan-"))
    return own.intersection(paths)


def move_unlisted(task: TaskContext, table: Table, paths: Collection[str]) -> None:
    """Moves files that no commit lists out of the table's folder, and says so."""
    if not paths:
        return
    refuge = f"{table['records']}/found/{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
    transfer.copy_into(refuge, {path: f"{table['location']}/{path}" for path in paths})
    transfer.remove_from(table["location"], paths)
    task.warn(
        f"The folder of {label(table)} held files that lakeplan did not write for it ({len(paths):,}, such as "
        f"{min(paths)}). They are now in {refuge}."
    )


def keep_replaced(table: Table, commit: Commit, files: Sequence[DataFile]) -> str:
    """Keeps a copy of files that are about to be replaced, with their commit. Answers with its folder."""
    refuge = f"{_replaced(table)}/{commit['id']}"
    missing = storage.list_files(table["location"]).keys() - storage.list_files(f"{refuge}/files").keys()
    paths = [file["path"] for file in files if file["path"] in missing]
    transfer.copy_into(f"{refuge}/files", {path: f"{table['location']}/{path}" for path in paths})
    documents.save(f"{refuge}/commit.json", commit)
    return f"{refuge}/files"


def purge_replaced(task: TaskContext, table: Table) -> None:
    if transfer.holds_files(_replaced(table)):
        storage.remove_folder(_replaced(table))
        task.warn(f"The old files in {_replaced(table)} were removed, as they held values that are now masked.")
    if transfer.holds_files(f"{table['records']}/found"):
        task.warn(
            f"The files that were moved to {table['records']}/found are not masked. Look at them, and remove them."
        )


def _replaced(table: Table) -> str:
    return f"{table['records']}/replaced"
