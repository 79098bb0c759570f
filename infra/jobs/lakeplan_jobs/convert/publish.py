"""Task `convert.publish`: puts staged days in the lake, in one commit with the record of the files that were read."""

from typing import cast

from lakeplan_jobs import lake
from lakeplan_jobs.convert import origin
from lakeplan_jobs.lake.commits import files_with_rows
from lakeplan_jobs.lake.layout import PUBLISHED_PREFIX
from lakeplan_jobs.lake.model import Partition, label, totals
from lakeplan_jobs.lake.publish.commit import check_parent
from lakeplan_jobs.lake.publish.set_aside import move_unlisted
from lakeplan_jobs.protocol.convert import PublishInput, WrittenDay
from lakeplan_jobs.protocol.lake import Commit
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import Outdated
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskWith[PublishInput]) -> Json:
    table, rejects_table = task.input["table"], task.input["rejectsTable"]
    brought = cast(list[WrittenDay], [day for output in task.needed.values() for day in output.get("days", [])])
    days = task.input["written"] + brought
    if not days and origin.needed_survey(task):
        return {}  # The writes stood aside for a rebuild.
    current, rejects = lake.current_commit(task, table), lake.current_commit(task, rejects_table)
    _check_staged(table, current, [day["batch"] for day in days if "batch" in day])
    _check_staged(rejects_table, rejects, [day["rejects"] for day in days if "rejects" in day])
    check_parent(table, current)
    task.check_may_publish()
    if task.input.get("newMask"):
        lake.purge_replaced(task, table)
    if current and current["id"] == table["basis"]["parent"]:
        _set_aside(task, current)
    # Rejects go first: those of a file that is read again are replaced, whereas its rows could be added twice.
    _publish_rejects(task, rejects, days)
    _publish_rows(task, current, days)
    return {}


def _publish_rows(task: TaskWith[PublishInput], current: Commit | None, days: list[WrittenDay]) -> None:
    table, next_origin = task.input["table"], origin.next_origin(task, current)
    batches = [day["batch"] for day in days if "batch" in day]
    if not current and not batches:
        _move_orphans(task, table)
        return origin.save_without_columns(task, next_origin)
    with origin.file_lists_saved(task, next_origin):
        if task.input["whole"]:
            lake.replace_table(task, table, batches, purge=_purges(task), origin=next_origin)
        else:
            added = [day["batch"] for day in days if day.get("appends")]
            replaced = [_partition(table, day["day"]) for day in days if not day.get("appends")]
            replacing = [batch for batch in batches if batch not in added]
            lake.replace_partitions(task, table, replacing, replaced, next_origin, added)


def _publish_rejects(task: TaskWith[PublishInput], current: Commit | None, days: list[WrittenDay]) -> None:
    table = task.input["rejectsTable"]
    batches = [day["rejects"] for day in days if "rejects" in day]
    held = [file["partition"] for file in files_with_rows(current)]
    replaced = [partition for day in days if (partition := _partition(table, day["day"])) in held]
    if task.input["whole"] and (batches or current):
        lake.replace_table(task, table, batches, purge=_purges(task))
    elif batches or replaced or (current and not days):
        lake.replace_partitions(task, table, batches, replaced)
    elif task.input["whole"]:
        _move_orphans(task, table)


def _move_orphans(task: TaskWith[PublishInput], table: lake.Table) -> None:
    """Files whose commit is lost, where there are no rows for a new commit that would set them aside."""
    paths = storage.list_files(table["location"])
    if any(PUBLISHED_PREFIX in path for path in paths):
        move_unlisted(task, table, paths)


def _check_staged(table: lake.Table, current: Commit | None, batches: list[lake.Batch]) -> None:
    if not all(lake.is_published(current, batch) or lake.is_staged(batch) for batch in batches):
        raise Outdated(
            f"Staged files of {label(table)} keep disappearing from the lake's _lakeplan folder. "
            "Let nothing else change it."
        )


def _set_aside(task: TaskWith[PublishInput], current: Commit) -> None:
    table, asked = task.input["table"], task.input.get("setAside")
    if not asked:
        return
    partitions = [_partition(table, day) for day in asked.get("days", [])]
    files = [file for file in files_with_rows(current) if "days" not in asked or file["partition"] in partitions]
    if not files:
        return
    if task.input.get("newMask"):
        fate = "Their files are not kept, as they hold values that are now masked."
    else:
        fate = f"Their files are kept in {lake.keep_replaced(table, current, files)}."
    task.warn(f"{totals(files)['rows']:,} earlier rows of {label(table)} are replaced, as {asked['because']}. {fate}")


def _purges(task: TaskWith[PublishInput]) -> bool:
    """The old table may hold values that are now masked, so none of it may linger."""
    return bool(task.input["recipe"]["mask"])


def _partition(table: lake.Table, day: str) -> Partition:
    return [day] if table["partitionBy"] else []
