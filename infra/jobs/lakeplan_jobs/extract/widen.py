"""The task that gives published rows the wider types that the source now has. It is safe to repeat."""

import uuid

from lakeplan_jobs import lake
from lakeplan_jobs.extract.rows import column
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    """Readers expect one type in all files, so all are written again."""
    table, description = task.input["table"], task.input["description"]
    published = lake.read_table(task, table)
    types = {planned["name"]: planned["type"] for planned in description["columns"]["columns"]}
    due = {name: types[name] for name, now in published.dtypes if name in description["widened"] and now != types[name]}
    if due:
        rows = published.withColumns({name: column(name).cast(wider) for name, wider in due.items()})
        lake.replace_table(task, table, [lake.stage(task, table, rows, f"widened-{uuid.uuid4().hex}")])
    return {}
