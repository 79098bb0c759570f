"""Changes an Iceberg table: the staged files are put in its `data` folder, and one snapshot makes them the table's."""

from py4j.protocol import Py4JJavaError

from lakeplan_jobs.lake import documents, integrity
from lakeplan_jobs.lake.catalog.iceberg import IcebergTable
from lakeplan_jobs.lake.commits import Swap, as_commit, commit_location, journal_location, load_commit
from lakeplan_jobs.lake.model import label
from lakeplan_jobs.lake.publish import set_aside, transfer
from lakeplan_jobs.protocol.lake import Commit, DataFile, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json


def publish(task: TaskContext, table: Table, swap: Swap) -> None:
    with IcebergTable.opened(task, table) as iceberg:
        task.check_may_publish()
        base = _base(task, table, swap, iceberg)
        # Earlier snapshots still have them.
        replaced = set_aside.belongs_to(swap.old, storage.list_files(table["location"]))
        replaced = {path for path in replaced if path.startswith("data/")} - {f["path"] for f in swap.new["files"]}
        commit: Commit = {**swap.new, "retired": [{"run": "", "paths": sorted(replaced)}]}
        is_same = base and (base["files"], base["schema"]) == (swap.new["files"], swap.new["schema"])
        if base and is_same and not swap.sources and not iceberg.lacks_metrics():
            _save(table, {**commit, "snapshot": base["snapshot"]})
            return
        commit["snapshot"] = commit["id"]
        if storage.is_s3(table["location"]):
            commit["files"] = [
                integrity.copied_to(file["path"], file) if file["path"] in swap.sources else file
                for file in commit["files"]
            ]
        # Iceberg removes files as their snapshots expire. After another format, or lost metadata, they are in none.
        unknown = [] if base or iceberg.marks() else storage.list_files(table["location"])
        obsolete = set_aside.belongs_to(swap.old, unknown) - {file["path"] for file in commit["files"]}
        if swap.purge:  # An expiry that is cut short is never finished, but the journal is.
            obsolete |= replaced
        todo = {"copies": list(swap.sources), "obsolete": sorted(obsolete), "keepOld": not swap.purge}
        documents.save(journal_location(table), {**commit, **todo})
        transfer.copy_into(table["location"], swap.sources)
        task.check_may_publish()
        iceberg.commit(commit, base)
        _conclude(table, iceberg, commit, todo)


def resume(task: TaskContext, table: Table, journal: Json) -> None:
    todo = {key: journal.pop(key) for key in ("copies", "obsolete", "keepOld")}
    commit, saved = as_commit(journal), load_commit(table)
    with IcebergTable.opened(task, table) as iceberg:
        if commit["snapshot"] in [*(iceberg.marks() or []), saved and saved.get("snapshot")]:
            _conclude(table, iceberg, commit, todo)
        else:
            transfer.remove_from(table["location"], todo["copies"])
            transfer.remove(journal_location(table))


def _conclude(table: Table, iceberg: IcebergTable, commit: Commit, todo: Json) -> None:
    iceberg.point_readers_here()
    _save(table, commit)
    try:
        iceberg.expire_snapshots(keep_old=todo["keepOld"])
    except Py4JJavaError:
        # Without its mark, the next change builds the metadata anew. Otherwise damage would block the table for good.
        del commit["snapshot"]
        raise
    finally:
        _save(table, commit)
        transfer.remove_from(table["location"], todo["obsolete"])
        transfer.remove(journal_location(table))


def _save(table: Table, commit: Commit) -> None:
    sizes = storage.list_files(f"{table['location']}/metadata")
    metadata = [DataFile(path=f"metadata/{path}", partition=[], rows=0, bytes=n, batch="") for path, n in sizes.items()]
    commit["files"] = integrity.with_checksums(table["location"], commit["files"])
    commit["metadata"] = integrity.with_checksums(table["location"], metadata)
    documents.save(commit_location(table), commit)


def _base(task: TaskContext, table: Table, swap: Swap, iceberg: IcebergTable) -> Commit | None:
    """The commit whose snapshot the next one builds on. None where Iceberg's table starts afresh."""
    old, new, marks = swap.old, swap.new, iceberg.marks()
    replaces_all = len(swap.sources) == len(new["files"])
    if marks and marks[-1] is None:
        if not replaces_all:
            raise TaskError(
                f"Something other than lakeplan has changed the Iceberg table {label(table)}. Turn off its other "
                "writers and optimizers, and run the plan with --restart."
            )
        task.warn(f"Another writer has committed to {label(table)}. What it wrote is replaced, and will expire.")
        return None
    is_current = old and marks and marks[-1] == old.get("snapshot")
    if old and is_current and not integrity.damaged_files(table["location"], old.get("metadata", [])):
        is_alike = (old["schema"], old["partitionBy"]) == (new["schema"], new["partitionBy"])
        # A snapshot that deletes a file keeps it on the disk, and its lowest and highest values, until it expires.
        return old if (is_alike and not swap.purge) or not replaces_all else None
    _clear(task, table, old)
    return None


def _clear(task: TaskContext, table: Table, old: Commit | None) -> None:
    """Leaves only the files that the commit lists. They are the table, and its metadata can be built from them."""
    present = storage.list_files(table["location"]).keys()
    own = set_aside.belongs_to(old, present)
    # On S3, what others have put under the table's prefix is in no reader's way.
    in_the_way = [path for path in present - own if "lakeplan-" in path or path.startswith("metadata/")]
    set_aside.move_unlisted(task, table, in_the_way)
    if old and old["format"] == "iceberg":
        transfer.remove_from(table["location"], own - {file["path"] for file in old["files"]})
        task.warn(f"Iceberg's metadata of {label(table)} was lost or damaged, and is built anew.")
