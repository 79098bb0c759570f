"""Changes a table on S3, which has no rename.

A partition that loses a file is filled afresh under a new prefix, and the catalog then switches to that. Files that
only join a partition are put beside its others. Nothing in the catalog changes before every file is in place.
"""

import posixpath
import secrets
from datetime import datetime, timezone
from typing import cast

from lakeplan_jobs.lake import documents, partitions
from lakeplan_jobs.lake.catalog.glue import GlueTable
from lakeplan_jobs.lake.manifest import Manifest, Retired, Swap, journal_location, manifest_location
from lakeplan_jobs.lake.model import DataFile, Table, by_partition
from lakeplan_jobs.lake.publish import transfer
from lakeplan_jobs.lake.publish.strangers import is_ours
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def publish(task: TaskContext, table: Table, swap: Swap) -> None:
    catalog = GlueTable(task, table)
    catalog.check_is_ours()
    files, copies = _place(table, swap)
    retired, obsolete = _retire(task, table, swap, files)
    manifest: Manifest = {**swap.new, "files": files, "retired": retired}
    task.check_may_publish()
    documents.save(journal_location(table), {**manifest, "copies": copies, "obsolete": obsolete})
    transfer.copy_into(table["location"], copies)
    task.check_may_publish()
    stays_in_part = any(file["path"] not in swap.sources for file in swap.new["files"])
    catalog.register(manifest, since=swap.old if stays_in_part else None)
    _conclude(table, manifest, obsolete)


def resume(task: TaskContext, table: Table, journal: Json) -> None:
    copies, obsolete = journal.pop("copies"), journal.pop("obsolete")
    present = storage.list_files(table["location"])
    missing = {path: source for path, source in copies.items() if path not in present}
    if not all(storage.exists(source) for source in missing.values()):
        transfer.remove_from(table["location"], copies)
        transfer.remove(journal_location(table))
        return
    transfer.copy_into(table["location"], missing)
    GlueTable(task, table).register(cast(Manifest, journal), since=None)
    _conclude(table, cast(Manifest, journal), obsolete)


def _conclude(table: Table, manifest: Manifest, obsolete: list[str]) -> None:
    documents.save(manifest_location(table), manifest)
    transfer.remove_from(table["location"], obsolete)
    transfer.remove(journal_location(table))


def _place(table: Table, swap: Swap) -> tuple[list[DataFile], dict[str, str]]:
    """The files under their prefixes, and the source of each that is not there yet."""
    fresh = f"{datetime.now(timezone.utc):%Y%m%dT%H%M%SZ}-{secrets.token_hex(4)}"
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
            placed.append({**file, "path": path})
            if path != file["path"]:
                copies[path] = swap.sources.get(file["path"], f"{table['location']}/{file['path']}")
    return placed, copies


def _retire(task: TaskContext, table: Table, swap: Swap, files: list[DataFile]) -> tuple[list[Retired], list[str]]:
    """The replaced files that stay until a later run, for queries under way, and the paths of those that go now."""
    if swap.old is None or swap.old["format"] == "iceberg":
        old_format = swap.old["format"] if swap.old else None
        were = {path for path in storage.list_files(table["location"]) if is_ours(path, old_format)}
    else:
        were = {file["path"] for file in swap.old["files"]}
    retired = list(swap.old.get("retired", [])) if swap.old else []
    if replaced := sorted(were - {file["path"] for file in files}):
        retired.append(Retired(run=task.order["run"], paths=replaced))
    # Text files are also read by tools that know no catalog, and take all that the folder holds.
    may_stay = swap.keep_old and swap.new["format"] == "parquet"
    staying = [entry for entry in retired if may_stay and entry["run"] == task.order["run"]]
    return staying, [path for entry in retired if entry not in staying for path in entry["paths"]]
