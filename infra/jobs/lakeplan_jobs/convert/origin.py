"""Writes a table's record of the files that it was converted from. `infra/run/convert/stored.ts` reads it."""

import contextlib
from collections.abc import Iterator
from typing import cast

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.publish import transfer
from lakeplan_jobs.protocol.convert import PublishInput, Survey
from lakeplan_jobs.protocol.lake import Commit
from lakeplan_jobs.protocol.origin import ConvertOrigin
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext, TaskWith


def needed_survey(task: TaskContext) -> Survey | None:
    return next((cast(Survey, output) for output in task.needed.values() if "profile" in output), None)


def next_origin(task: TaskWith[PublishInput], current: Commit | None) -> ConvertOrigin:
    recipe = task.input["recipe"].copy()
    if survey := needed_survey(task):
        recipe["profile"] = survey["profile"]
        if survey["masksFound"] is not None:
            recipe["masksFound"] = survey["masksFound"]
    earlier = current.get("origin") if current else None
    kept = earlier["days"] if earlier and earlier["kind"] == "convert" and not task.input["whole"] else []
    days = {record["day"]: record for record in [*kept, *task.input["days"]]}
    return ConvertOrigin(kind="convert", folder=task.input["folder"], recipe=recipe, days=list(days.values()))


@contextlib.contextmanager
def file_lists_saved(task: TaskWith[PublishInput], origin: ConvertOrigin) -> Iterator[None]:
    """A list never changes. It is there before the commit that names it, and goes once no commit does."""
    folder = f"{task.input['table']['records']}/days"
    for name, files in task.input["fileLists"].items():
        documents.save(f"{folder}/{name}.json", {"files": files})
    yield
    named = {f"{record['fileList']}.json" for record in origin["days"]}
    transfer.remove_from(folder, storage.list_files(folder).keys() - named)
    transfer.remove(_without_columns(task))


def save_without_columns(task: TaskWith[PublishInput], origin: ConvertOrigin) -> None:
    """Empty files make no table and so no commit. This note only spares the next run from reading them again."""
    earlier: ConvertOrigin | None = None
    with contextlib.suppress(documents.Damaged):
        earlier = documents.load(_without_columns(task))
    days = {record["day"]: record for record in [*(earlier["days"] if earlier else []), *origin["days"]]}
    documents.save(_without_columns(task), {**origin, "days": list(days.values())})


def _without_columns(task: TaskWith[PublishInput]) -> str:
    return f"{task.input['table']['records']}/no-columns.json"
