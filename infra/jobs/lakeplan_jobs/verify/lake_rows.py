"""A table's rows as its readers get them: from the files that lie there, whatever lakeplan believes it has written."""

import functools
import posixpath
from collections import defaultdict
from urllib.parse import unquote

from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.catalog.iceberg import IcebergTable
from lakeplan_jobs.lake.files import read_files
from lakeplan_jobs.lake.manifest import Manifest, journal_location, manifest_location
from lakeplan_jobs.lake.model import DataFile, label
from lakeplan_jobs.lake.partitions import NULL_FOLDER
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError


def visible_rows(task: TaskContext, table: lake.Table) -> DataFrame:
    manifest = _settled_manifest(table)
    if manifest["format"] == "iceberg":
        _check_last_commit(task, table, manifest)
        return read_files(task.spark, table["location"], manifest, manifest["files"])
    sizes = _visible_files(table, manifest)
    own = [file for file in manifest["files"] if file["path"] in sizes]
    # Read folder by folder, as only lakeplan's own files have names that are unique in the table.
    strangers: dict[str, list[DataFile]] = defaultdict(list)
    for path in sorted(sizes.keys() - {file["path"] for file in own}):
        strangers[posixpath.dirname(path)].append(_stranger(table, manifest, path, sizes[path]))
    frames = [read_files(task.spark, table["location"], manifest, files) for files in (own, *strangers.values())]
    return functools.reduce(DataFrame.unionByName, frames)


def _settled_manifest(table: lake.Table) -> Manifest:
    """`lake.read_table` would finish a swap that it finds, but a run may be in the middle of it."""
    if storage.exists(journal_location(table)):
        raise TaskError(f"{label(table)} is being published, or that was interrupted. Let a run of the plan end first.")
    manifest: Manifest | None = documents.load(manifest_location(table))
    if manifest is None:
        raise TaskError(f"{label(table)} is not in the lake. Run the plan.")
    return manifest


def _check_last_commit(task: TaskContext, table: lake.Table, manifest: Manifest) -> None:
    with IcebergTable.opened(task, table) as iceberg:
        if iceberg.last_commit() != manifest.get("commit"):
            raise TaskError(f"Something other than lakeplan has changed {label(table)}. Run the plan with --restart.")


def _visible_files(table: lake.Table, manifest: Manifest) -> dict[str, int]:
    """Readers pass over hidden files. For Parquet on S3, the catalog shows them only the current prefixes."""
    by_catalog = storage.is_s3(table["location"]) and manifest["format"] == "parquet"
    current = {posixpath.dirname(file["path"]) for file in manifest["files"]}
    return {
        path: size
        for path, size in storage.list_files(table["location"]).items()
        if not posixpath.basename(path).startswith((".", "_"))
        and (not by_catalog or posixpath.dirname(path) in current)
    }


def _stranger(table: lake.Table, manifest: Manifest, path: str, size: int) -> DataFile:
    depth = len(manifest["partitionBy"])
    values = [folder.partition("=")[2] for folder in path.split("/")[:-1] if "=" in folder]
    if len(values) < depth:
        raise TaskError(f"{label(table)} has the file {path}, which lies in no partition. Remove it.")
    partition = [None if value == NULL_FOLDER else unquote(value) for value in values[len(values) - depth :]]
    return DataFile(path=path, partition=partition, rows=0, bytes=size, batch="")
