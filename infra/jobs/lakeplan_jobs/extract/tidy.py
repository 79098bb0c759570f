"""The task that follows a table's last part or increment: it removes what is left over, and joins small files."""

from lakeplan_jobs import lake
from lakeplan_jobs.extract import deletions
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    task.check_may_publish()
    lake.discard_staged(task, task.input["table"])
    storage.remove_folder(deletions.folder_of(task))
    if task.input["compact"]:
        lake.compact(task, task.input["table"])
    return {}
