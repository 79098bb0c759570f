"""What can be done with a published table. Each change is atomic, and harmless when it is repeated."""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from pyspark.sql import DataFrame
from pyspark.sql.types import StructType

from lakeplan_jobs.lake.batches import discard
from lakeplan_jobs.lake.files import read_files
from lakeplan_jobs.lake.layout import schema_of
from lakeplan_jobs.lake.model import Batch, DataFile, Partition, Table, Totals, label, totals
from lakeplan_jobs.lake.publish import in_folder
from lakeplan_jobs.lake.publish.change import Staged, next_manifest, staged
from lakeplan_jobs.lake.publish.manifest import Manifest, Swap, load_manifest
from lakeplan_jobs.lake.write.stage import stage_empty
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

_locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


def table_schema(task: TaskContext, table: Table) -> StructType | None:
    with _opened(task, table) as manifest:
        return None if manifest is None else schema_of(manifest)


def read_table(task: TaskContext, table: Table, partitions: Sequence[Partition] | None = None) -> DataFrame:
    with _opened(task, table) as manifest:
        if manifest is None:
            raise TaskError(f"{label(table)} is not in the lake yet. Run the plan first.")
        files = [f for f in manifest["files"] if f["rows"] and (partitions is None or f["partition"] in partitions)]
        return read_files(task.spark, table["location"], manifest, files)


def replace_table(task: TaskContext, table: Table, batches: Sequence[Batch], keep_old: bool = True) -> Totals:
    with _opened(task, table) as old:
        if old and old["batches"] == {b["id"]: b["token"] for b in batches}:
            return totals(old["files"])
        return _change(task, table, old, lambda _: False, staged(table, batches))


def add_batches(task: TaskContext, table: Table, batches: Sequence[Batch], remove: Sequence[str] = ()) -> Totals:
    with _opened(task, table) as old:
        due = [b for b in batches if not old or old["batches"].get(b["id"]) != b["token"]]
        leaving = {*remove, *(batch["id"] for batch in due)}
        return _change(task, table, old, lambda file: file["batch"] not in leaving, staged(table, due))


def replace_partitions(
    task: TaskContext, table: Table, batches: Sequence[Batch], remove: Sequence[Partition] = ()
) -> Totals:
    with _opened(task, table) as old:
        due = staged(table, [b for b in batches if not old or old["batches"].get(b["id"]) != b["token"]])
        leaving = [*remove, *(partition for item in due for partition in item.contents["partitions"])]
        return _change(task, table, old, lambda file: file["partition"] not in leaving, due, leaving)


@contextlib.contextmanager
def _opened(task: TaskContext, table: Table) -> Iterator[Manifest | None]:
    with _locks[table["location"]]:
        in_folder.finish_interrupted(task, table)
        yield load_manifest(table)


def _change(
    task: TaskContext,
    table: Table,
    old: Manifest | None,
    keeps: Callable[[DataFile], bool],
    arriving: list[Staged],
    separately: list[Partition] | None = None,
) -> Totals:
    new, sources = next_manifest(table, old, keeps, arriving)
    if not new["files"]:
        arriving = arriving + staged(table, [stage_empty(task, table, new, "(empty)")])
        new, sources = next_manifest(table, old, keeps, arriving)
    in_folder.publish(task, table, Swap(old, new, sources, separately))
    for item in arriving:
        discard(item.batch)
    return totals(new["files"])
