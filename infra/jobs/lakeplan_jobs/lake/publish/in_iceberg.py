"""Changes an Iceberg table: the staged files are put in its `data` folder, and one commit makes them the table's."""

import secrets
from typing import cast

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.catalog.iceberg import IcebergTable
from lakeplan_jobs.lake.manifest import Manifest, Swap, journal_location, manifest_location
from lakeplan_jobs.lake.model import Table, label
from lakeplan_jobs.lake.publish import transfer
from lakeplan_jobs.lake.publish.strangers import is_ours
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json


def publish(task: TaskContext, table: Table, swap: Swap) -> None:
    with IcebergTable.opened(task, table) as iceberg:
        base = _base(table, swap, iceberg.last_commit())
        task.check_may_publish()
        if base and (base["files"], base["schema"]) == (swap.new["files"], swap.new["schema"]):
            documents.save(manifest_location(table), {**swap.new, "commit": base["commit"]})
            return
        if base is None and None in iceberg.commits():
            task.warn(f"Another writer has committed to {label(table)}. What it wrote is replaced, and will expire.")
        manifest: Manifest = {**swap.new, "commit": secrets.token_hex(8)}
        # Files of the time before it was an Iceberg table. Iceberg removes its own as their snapshots expire.
        listed = [] if base else storage.list_files(table["location"])
        obsolete = [path for path in listed if is_ours(path, None) and not path.startswith("data/")]
        todo = {"copies": list(swap.sources), "obsolete": obsolete, "keepOld": swap.keep_old}
        documents.save(journal_location(table), {**manifest, **todo})
        transfer.copy_into(table["location"], swap.sources)
        task.check_may_publish()
        iceberg.commit(manifest, base)
        _conclude(table, iceberg, manifest, todo)


def resume(task: TaskContext, table: Table, journal: Json) -> None:
    todo = {key: journal.pop(key) for key in ("copies", "obsolete", "keepOld")}
    with IcebergTable.opened(task, table) as iceberg:
        if journal["commit"] in iceberg.commits():
            _conclude(table, iceberg, cast(Manifest, journal), todo)
        else:
            transfer.remove_from(table["location"], todo["copies"])
            transfer.remove(journal_location(table))


def _conclude(table: Table, iceberg: IcebergTable, manifest: Manifest, todo: Json) -> None:
    documents.save(manifest_location(table), manifest)
    iceberg.expire_snapshots(keep_old=todo["keepOld"])
    transfer.remove_from(table["location"], todo["obsolete"])
    transfer.remove(journal_location(table))


def _base(table: Table, swap: Swap, last_commit: str | None) -> Manifest | None:
    """The manifest to build on. None where the table starts afresh."""
    old, new = swap.old, swap.new
    is_current = old is not None and last_commit is not None and old.get("commit") == last_commit
    if len(swap.sources) == len(new["files"]):
        is_alike = old is not None and (old["schema"], old["partitionBy"]) == (new["schema"], new["partitionBy"])
        return old if is_current and is_alike else None
    if not is_current:
        raise TaskError(
            f"Something other than lakeplan has changed the Iceberg table {label(table)}. Turn off its other writers "
            "and optimizers, and run the plan with --restart."
        )
    return old
