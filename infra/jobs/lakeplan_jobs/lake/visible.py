"""A table's rows as its readers get them: from the files that lie there, whatever lakeplan believes it has written."""

import posixpath
from collections.abc import Iterable
from itertools import groupby
from urllib.parse import unquote

from lakeplan_jobs.lake.commits import journal_location, load_commit
from lakeplan_jobs.lake.layout import PUBLISHED_PREFIX, schema_of, stored_schema
from lakeplan_jobs.lake.model import label
from lakeplan_jobs.lake.partitions import NULL_FOLDER
from lakeplan_jobs.lake.rows import Engine, Rows, union_of
from lakeplan_jobs.lake.schema import as_stored
from lakeplan_jobs.protocol.lake import Commit, DataFile, Layout, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError


def visible_rows(task: TaskContext, table: Table, engine: Engine) -> Rows:
    commit = _settled_commit(table)
    if commit["format"] == "iceberg":
        _check_last_commit(task, table, commit)
        return engine.read_files(table["location"], commit, commit["files"])
    visible = _visible_files(table, commit)
    own = [file for file in commit["files"] if file["path"] in visible]
    unlisted = _unlisted_rows(engine, table, commit, visible - {file["path"] for file in own})
    return engine.read_files(table["location"], commit, own).union(unlisted)


def rows_without_commit(task: TaskContext, table: Table, engine: Engine, layout: Layout) -> Rows:
    """Of a table whose commit is lost. Unless Iceberg tells which are current, its files may be of several versions."""
    paths = [p for p in storage.list_files(table["location"]) if posixpath.basename(p).startswith(PUBLISHED_PREFIX)]
    if table["format"] == "iceberg":
        from lakeplan_jobs.lake.catalog.iceberg import IcebergTable

        with IcebergTable.opened(task, table) as iceberg:
            current = iceberg.current_file_names()
        paths = [path for path in paths if current is None or posixpath.basename(path) in current]
    return _unlisted_rows(engine, table, layout, paths).distinct()


def _unlisted_rows(engine: Engine, table: Table, layout: Layout, paths: Iterable[str]) -> Rows:
    """Of files that no commit lists, if they have that layout."""
    folders = groupby(sorted(paths, key=posixpath.dirname), posixpath.dirname)
    each = [_rows_of_folder(engine, table, layout, list(inside)) for _, inside in folders]
    return union_of([engine.read_files(table["location"], layout, []), *each])


def _settled_commit(table: Table) -> Commit:
    """`read_table` would finish a swap that it finds, but a run may be in the middle of it."""
    if storage.exists(journal_location(table)):
        raise TaskError(f"{label(table)} is being published, or that was interrupted. Let a run of the plan end first.")
    commit = load_commit(table)
    if commit is None:
        raise TaskError(f"{label(table)} is not in the lake. Run the plan.")
    return commit


def _check_last_commit(task: TaskContext, table: Table, commit: Commit) -> None:
    from lakeplan_jobs.lake.catalog.iceberg import IcebergTable

    with IcebergTable.opened(task, table) as iceberg:
        if (iceberg.marks() or [])[-1:] != [commit.get("snapshot")]:
            raise TaskError(f"Something other than lakeplan has changed {label(table)}. Run the plan with --restart.")


def _visible_files(table: Table, commit: Commit) -> set[str]:
    """Readers pass over hidden files. For Parquet on S3, the catalog shows them only the current prefixes."""
    by_catalog = storage.is_s3(table["location"]) and commit["format"] == "parquet"
    current = {posixpath.dirname(file["path"]) for file in commit["files"]}
    return {
        path
        for path in storage.list_files(table["location"])
        if not posixpath.basename(path).startswith((".", "_"))
        and (not by_catalog or posixpath.dirname(path) in current)
    }


def _rows_of_folder(engine: Engine, table: Table, layout: Layout, paths: list[str]) -> Rows:
    """Only the folder's name tells their partition."""
    stored = Layout(format=layout["format"], schema=as_stored(stored_schema(layout)), partitionBy=[])
    files = [DataFile(path=path, partition=[], rows=0, bytes=0, batch="") for path in paths]
    rows = engine.read_files(table["location"], stored, files)
    folders = dict(folder.split("=", 1) for folder in paths[0].split("/")[:-1] if "=" in folder)

    def named(name: str) -> str:
        value = folders.get(name, NULL_FOLDER)
        return "NULL" if value == NULL_FOLDER else engine.string(unquote(value))

    return rows.computed(
        {
            f: rows.column(f.name) if f.name in rows.columns else engine.cast(named(f.name), f.type)
            for f in schema_of(layout)
        }
    )
