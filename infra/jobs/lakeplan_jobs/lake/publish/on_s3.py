"""Changes a table on S3, which has no rename.

A partition that loses a file is filled afresh under a new prefix, and the catalog then switches to that. Files that
only join a partition are put beside its others. Nothing in the catalog changes before every file is in place.
"""

import posixpath
import secrets
from datetime import UTC, datetime

from lakeplan_jobs.lake import documents, integrity, partitions
from lakeplan_jobs.lake.catalog.glue import GlueTable
from lakeplan_jobs.lake.commits import Swap, as_commit, commit_location, journal_location
from lakeplan_jobs.lake.layout import PUBLISHED_PREFIX
from lakeplan_jobs.lake.model import by_partition
from lakeplan_jobs.lake.publish import set_aside, transfer
from lakeplan_jobs.protocol.lake import Commit, DataFile, Retired, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def publish(task: TaskContext, table: Table, swap: Swap) -> None:
    catalog = GlueTable(task, table)
    catalog.check_is_ours()
    files, copies = _place(table, swap)
    present = storage.list_files(table["location"]).keys()
    own = set_aside.belongs_to(swap.old, present)
    retired, obsolete = _retire(task, swap, own - {file["path"] for file in files})
    commit: Commit = {**swap.new, "files": files, "retired": retired}
    task.check_may_publish()
    set_aside.move_unlisted(task, table, _in_the_way(commit, present - own))
    documents.save(journal_location(table), {**commit, "copies": copies, "obsolete": obsolete})
    transfer.copy_into(table["location"], copies)
    task.check_may_publish()
    stays_in_part = any(file["path"] not in swap.sources for file in swap.new["files"])
    catalog.register(commit, since=swap.old if stays_in_part else None)
    _conclude(table, commit, obsolete)


def resume(task: TaskContext, table: Table, journal: Json) -> None:
    copies, obsolete = journal.pop("copies"), journal.pop("obsolete")
    present = storage.list_files(table["location"])
    missing = {path: source for path, source in copies.items() if path not in present}
    if not all(storage.exists(source) for source in missing.values()):
        transfer.remove_from(table["location"], copies)
        transfer.remove(journal_location(table))
        return
    transfer.copy_into(table["location"], missing)
    commit = as_commit(journal)
    GlueTable(task, table).register(commit, since=None)
    _conclude(table, commit, obsolete)


def _conclude(table: Table, commit: Commit, obsolete: list[str]) -> None:
    files = integrity.with_checksums(table["location"], commit["files"])
    documents.save(commit_location(table), {**commit, "files": files})
    transfer.remove_from(table["location"], obsolete)
    transfer.remove(journal_location(table))


def _place(table: Table, swap: Swap) -> tuple[list[DataFile], dict[str, str]]:
    """The files under their prefixes, and the source of each that is not there yet."""
    fresh = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(4)}"
    before = by_partition(swap.old["files"] if swap.old else [])
    placed: list[DataFile] = []
    copies = {}
    for partition, files in by_partition(swap.new["files"]).items():
        kept = [file for file in files if file["path"] not in swap.sources]
        if kept and kept == before[partition]:
            folder = f"{posixpath.dirname(kept[0]['path'])}/"
        else:
            folder = f"{fresh}/{partitions.folder_of(swap.new['partitionBy'], list(partition)) if partition else ''}"
        for file in files:
            path = folder + posixpath.basename(file["path"])
            placed.append(file if path == file["path"] else integrity.copied_to(path, file))
            if path != file["path"]:
                copies[path] = swap.sources.get(file["path"], f"{table['location']}/{file['path']}")
    return placed, copies


def _in_the_way(commit: Commit, unlisted: set[str]) -> list[str]:
    """What readers would take for the table's, or what looks like it. The rest of the prefix is left alone."""
    read = tuple({f"{posixpath.dirname(file['path'])}/" for file in commit["files"]})
    return [path for path in unlisted if path.startswith(read) or posixpath.basename(path).startswith(PUBLISHED_PREFIX)]


def _retire(task: TaskContext, swap: Swap, unused: set[str]) -> tuple[list[Retired], list[str]]:
    """The replaced files that stay until a later run, for queries under way, and the paths of those that go now."""
    retired = list(swap.old.get("retired", [])) if swap.old else []
    if replaced := sorted(unused - {path for entry in retired for path in entry["paths"]}):
        retired.append(Retired(run=task.order["run"], paths=replaced))
    # Text files are also read by tools that know no catalog, and take all that the folder holds.
    may_stay = not swap.purge and swap.new["format"] == "parquet"
    staying = [entry for entry in retired if may_stay and entry["run"] == task.order["run"]]
    return staying, [path for entry in retired if entry not in staying for path in entry["paths"]]
