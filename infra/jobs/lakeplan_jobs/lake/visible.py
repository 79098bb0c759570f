"""A table's rows as its readers get them: from the files that lie there, whatever lakeplan believes it has written."""

import functools
import posixpath
from itertools import groupby
from urllib.parse import unquote

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.catalog.iceberg import IcebergTable
from lakeplan_jobs.lake.files import read_files
from lakeplan_jobs.lake.layout import schema_of, stored_fields
from lakeplan_jobs.lake.manifest import Manifest, journal_location, manifest_location
from lakeplan_jobs.lake.model import DataFile, Table, label
from lakeplan_jobs.lake.partitions import NULL_FOLDER
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError


def visible_rows(task: TaskContext, table: Table) -> DataFrame:
    manifest = _settled_manifest(table)
    if manifest["format"] == "iceberg":
        _check_last_commit(task, table, manifest)
        return read_files(task.spark, table["location"], manifest, manifest["files"])
    visible = _visible_files(table, manifest)
    own = [file for file in manifest["files"] if file["path"] in visible]
    strangers = groupby(sorted(visible - {file["path"] for file in own}), posixpath.dirname)
    frames = [_strangers_rows(task, table, manifest, list(paths)) for _, paths in strangers]
    return functools.reduce(DataFrame.unionByName, frames, read_files(task.spark, table["location"], manifest, own))


def _settled_manifest(table: Table) -> Manifest:
    """`read_table` would finish a swap that it finds, but a run may be in the middle of it."""
    if storage.exists(journal_location(table)):
        raise TaskError(f"{label(table)} is being published, or that was interrupted. Let a run of the plan end first.")
    manifest: Manifest | None = documents.load(manifest_location(table))
    if manifest is None:
        raise TaskError(f"{label(table)} is not in the lake. Run the plan.")
    return manifest


def _check_last_commit(task: TaskContext, table: Table, manifest: Manifest) -> None:
    with IcebergTable.opened(task, table) as iceberg:
        if iceberg.last_commit() != manifest.get("commit"):
            raise TaskError(f"Something other than lakeplan has changed {label(table)}. Run the plan with --restart.")


def _visible_files(table: Table, manifest: Manifest) -> set[str]:
    """Readers pass over hidden files. For Parquet on S3, the catalog shows them only the current prefixes."""
    by_catalog = storage.is_s3(table["location"]) and manifest["format"] == "parquet"
    current = {posixpath.dirname(file["path"]) for file in manifest["files"]}
    return {
        path
        for path in storage.list_files(table["location"])
        if not posixpath.basename(path).startswith((".", "_"))
        and (not by_catalog or posixpath.dirname(path) in current)
    }


def _strangers_rows(task: TaskContext, table: Table, manifest: Manifest, paths: list[str]) -> DataFrame:
    """Files of one folder that lakeplan did not write. Only the folder's name tells their partition."""
    stored = manifest.copy()
    stored["schema"], stored["partitionBy"] = StructType(stored_fields(manifest)).jsonValue(), []
    files = [DataFile(path=path, partition=[], rows=0, bytes=0, batch="") for path in paths]
    rows = read_files(task.spark, table["location"], stored, files)
    folders = dict(folder.split("=", 1) for folder in paths[0].split("/")[:-1] if "=" in folder)
    for field in schema_of(manifest):
        if field.name not in rows.columns:
            value = folders.get(field.name, NULL_FOLDER)
            rows = rows.withColumn(
                field.name, F.lit(None if value == NULL_FOLDER else unquote(value)).cast(field.dataType)
            )
    return rows
