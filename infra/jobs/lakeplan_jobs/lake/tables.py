"""Reads a published table, and puts batches in it. Each change is atomic, and harmless when it is repeated."""

from collections.abc import Sequence

from pyspark.sql import DataFrame
from pyspark.sql.types import StructType

from lakeplan_jobs.lake.files import read_files
from lakeplan_jobs.lake.layout import schema_of
from lakeplan_jobs.lake.manifest import Manifest, files_with_rows, is_published
from lakeplan_jobs.lake.model import Batch, Partition, Table, Totals, label, totals
from lakeplan_jobs.lake.publish.change import Change, arrivals_of
from lakeplan_jobs.lake.publish.commit import commit, opened
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError


def table_schema(task: TaskContext, table: Table) -> StructType | None:
    """None where the table was never published, or its folder has been removed."""
    with opened(task, table) as manifest:
        return None if manifest is None else schema_of(manifest)


def read_table(task: TaskContext, table: Table, partitions: Sequence[Partition] | None = None) -> DataFrame:
    with opened(task, table) as manifest:
        if manifest is None:
            raise TaskError(f"{label(table)} is not in the lake yet. Run the plan first.")
        files = [file for file in files_with_rows(manifest) if partitions is None or file["partition"] in partitions]
        return read_files(task.spark, table["location"], manifest, files)


def replace_table(task: TaskContext, table: Table, batches: Sequence[Batch], keep_old: bool = True) -> Totals:
    """Without `keep_old`, the replaced files go at once, also where running queries would otherwise get time to end."""
    with opened(task, table) as old:
        due = _unpublished(old, batches)
        if old and not due:
            return totals(old["files"])
        staying = {batch["id"] for batch in batches if batch not in due}
        kept = [file for file in files_with_rows(old) if file["batch"] in staying]
        removed = list(old["batches"].keys() - staying) if old else []
        return commit(task, table, old, Change(kept, arrivals_of(table, due), removed, keep_old=keep_old))


def add_batches(task: TaskContext, table: Table, batches: Sequence[Batch], remove: Sequence[str] = ()) -> Totals:
    """A batch takes the place of a published one with its id. `remove` has the ids of others that are to go."""
    with opened(task, table) as old:
        due = _unpublished(old, batches)
        leaving = {*remove, *(batch["id"] for batch in due)} & set(old["batches"] if old else ())
        if not due and not leaving:
            return totals(old["files"] if old else [])
        if old and any(old["batches"][batch_id]["absorbed"] for batch_id in leaving):
            raise TaskError(
                f"A part of {label(table)} cannot be replaced alone, as its files have been merged with others. "
                "Run the plan with --restart to load the whole table again."
            )
        kept = [file for file in files_with_rows(old) if file["batch"] not in leaving]
        return commit(task, table, old, Change(kept, arrivals_of(table, due), list(leaving)))


def replace_partitions(
    task: TaskContext, table: Table, batches: Sequence[Batch], remove: Sequence[Partition] = ()
) -> Totals:
    """The batches take the place of the partitions that they stand for, and those in `remove` go."""
    with opened(task, table) as old:
        arrivals = arrivals_of(table, _unpublished(old, batches))
        leaving = [*remove, *(partition for arrival in arrivals for partition in arrival.contents["partitions"])]
        # When this is a repetition, a partition that was removed may hold one of the batches by now.
        staying = {batch["id"] for batch in batches if is_published(old, batch)}
        kept = [file for file in files_with_rows(old) if file["partition"] not in leaving or file["batch"] in staying]
        if not arrivals and kept == files_with_rows(old):
            return totals(old["files"] if old else [])
        return commit(task, table, old, Change(kept, arrivals, separately=bool(kept)))


def _unpublished(manifest: Manifest | None, batches: Sequence[Batch]) -> list[Batch]:
    return [batch for batch in batches if not is_published(manifest, batch)]
