"""An incremental table may hold the only copy of rows that its source has dropped. No reload destroys them unasked."""

from collections.abc import Sequence

from lakeplan_jobs import lake
from lakeplan_jobs.columns.plan import is_trimmed
from lakeplan_jobs.extract.doubt import swapped_columns
from lakeplan_jobs.extract.evolution import is_wider
from lakeplan_jobs.extract.steps import rows_of
from lakeplan_jobs.lake.batches import contents_of
from lakeplan_jobs.protocol.extract import PublishInput
from lakeplan_jobs.protocol.lake import Commit, DataFile
from lakeplan_jobs.protocol.source import Description
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError, describe


def protect_only_copies(task: TaskWith[PublishInput], batches: Sequence[lake.Batch], is_refilled: bool) -> list[str]:
    """Call before the batches replace the table. Answers with the warnings that hold once they have."""
    if "replaced" not in task.input:
        return []
    table, replaced = task.input["table"], task.input["replaced"]
    current = lake.current_commit(task, table)
    files = current["files"] if current else []
    damaged = lake.damaged_files(table["location"], files)
    try:
        changed, leaving = _count_leaving(task, _old_rows(task, current, damaged, batches[0]), rows_of(task, batches))
        rows = f"{leaving:,} {'row' if leaving == 1 else 'rows'} that the source no longer has"
    except Exception as error:
        if not lake.engine_for(task, table).is_own_failure(error) or "No space left" in describe(error):
            raise
        changed, leaving, rows = 1, 1, "rows in files that cannot be read"
    if leaving and not replaced["asked"]:
        raise TaskError(
            f"Table {table['name']} must be read in full, because {replaced['because']}. That would drop {rows}, and "
            f"the lake may hold the only copy. {'Restore its files, or copy' if damaged else 'Copy'} what you need "
            f"from {table['location']} and run the plan with --restart.",
            {"startOver": True},
        )
    warnings = []
    if gone := sum(file["rows"] for file in damaged):
        warnings.append(
            f"Table {table['name']} had {gone:,} rows in files that were missing or damaged. "
            "It was read again, which brings back only those that the source still has."
        )
    kept = files if changed and (replaced["asked"] or is_refilled) else damaged
    if task.input["hasNewMask"]:
        fate = "Its old files were removed, as they held values that are now masked."
    else:
        fate = f"Its old files are kept in {lake.keep_replaced(table, current, kept)}." if current and kept else ""
    if leaving:
        warnings.append(
            f"The reload of table {table['name']} dropped {rows}, or that the plan no longer selects. {fate}"
        )
    elif kept is files and fate and not task.input["hasNewMask"]:
        warnings.append(f"Table {table['name']} was replaced. {fate}")
    return warnings


def _old_rows(
    task: TaskWith[PublishInput], current: Commit | None, damaged: list[DataFile], new: lake.Batch
) -> lake.Rows:
    table = task.input["table"]
    engine, lost = lake.engine_for(task, table), {file["path"] for file in damaged}
    if current:
        whole = [file for file in current["files"] if file["rows"] and file["path"] not in lost]
        return engine.read_files(table["location"], current, whole)
    return lake.rows_without_commit(task, table, engine, contents_of(table, new))


def _count_leaving(task: TaskWith[PublishInput], old: lake.Rows, new: lake.Rows) -> tuple[int, int]:
    """How many old rows are not among the new as they are, and how many of those have no successor either."""
    earlier, description = task.input["replaced"].get("description"), task.input["description"]
    swapped = swapped_columns(earlier, description) if earlier else []
    read = {column["name"] for column in description["columns"]["columns"]}
    names = (
        _comparable(earlier, description)
        if earlier
        else {field.name: field.name for field in old.schema if field.name in read and field in new.schema}
    )
    names = {was: now for was, now in names.items() if was not in swapped and was in old.columns}
    if not names:
        return (count := old.count()), count
    old = old.computed(
        {new.schema.field(now): old.engine.cast(old.column(was), new.type_of(now)) for was, now in names.items()}
    )
    cursor = (earlier or description)["incremental"]
    # Columns that were added later are NULL in the older rows.
    compared = [now for was, now in names.items() if not cursor or was in cursor["firstColumns"]] or old.columns
    changed = old.without(new, compared)
    key = [names[was] for was in cursor["key"]] if cursor and set(cursor["key"]) <= names.keys() else []
    is_same_table = _name_of(earlier or description) == _name_of(description)
    count = changed.count()
    return count, changed.not_matching(new, key).count() if count and key and is_same_table else count


def _comparable(earlier: Description, now: Description) -> dict[str, str]:
    """The lake names, then and now, of the columns that show a value of the source in the same way."""
    before, after = earlier["columns"], now["columns"]
    return {
        old["name"]: new["name"]
        for old in before["columns"]
        for new in after["columns"]
        if (old["source"]["name"], old["mask"]) == (new["source"]["name"], new["mask"])
        and old["mask"] != "nullify"
        and is_trimmed(before, old) == is_trimmed(after, new)
        and (old["readAs"] == new["readAs"] or is_wider(old["readAs"], new["readAs"]))
    }


def _name_of(description: Description) -> tuple[str | None, str] | None:
    relation = description["relation"]
    return (relation["schema"], relation["name"]) if relation else None
