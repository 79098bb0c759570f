"""Merges the files that parts and increments leave behind."""

from lakeplan_jobs.lake.commits import files_with_rows
from lakeplan_jobs.lake.engines import engine_for
from lakeplan_jobs.lake.integrity import check_intact
from lakeplan_jobs.lake.model import Totals, by_partition, totals
from lakeplan_jobs.lake.publish.change import Change, arrivals_of
from lakeplan_jobs.lake.publish.commit import check_parent, commit, opened
from lakeplan_jobs.lake.write.sizes import has_file_count
from lakeplan_jobs.lake.write.source import check_complete
from lakeplan_jobs.lake.write.stage import restage
from lakeplan_jobs.protocol.lake import DataFile, Table
from lakeplan_jobs.runtime.context import TaskContext

#: How many small files a partition gathers before they are merged. Iceberg's readers plan file by file.
_PILE = {"iceberg": 5, "parquet": 20, "csv": 20, "json": 20}
_SMALL_SHARE = 0.25


def compact(task: TaskContext, table: Table) -> Totals:
    """Brings each partition to `files`, or merges its pile of small files. The batches in them cease to be separate."""
    with opened(task, table) as old:
        due = [file for files in by_partition(files_with_rows(old)).values() for file in _to_merge(table, files)]
        # A table that the plan now wants in another shape is about to be loaded again.
        if not old or not due or (old["format"], old["partitionBy"]) != (table["format"], table["partitionBy"]):
            return totals(old["files"] if old else [])
        check_parent(table, old)
        check_intact(table, due)
        merged = restage(
            task, table, engine_for(task, table).read_files(table["location"], old, due), totals(due)["bytes"]
        )
        check_complete(table, totals(due)["rows"], merged["rows"])
        paths = {file["path"] for file in due}
        kept = [file for file in files_with_rows(old) if file["path"] not in paths]
        absorbed = [file["batch"] for file in due]
        return commit(task, table, old, Change(kept, arrivals_of(table, [merged]), absorbed=absorbed))


def _to_merge(table: Table, partition: list[DataFile]) -> list[DataFile]:
    if "files" in table:
        return [] if has_file_count(table["files"], partition) else partition
    small = [file for file in partition if file["bytes"] < table["fileSizeBytes"] * _SMALL_SHARE]
    return small if len(small) >= _PILE[table["format"]] else []
