"""The task that gives published rows the wider types that the source now has. It is safe to repeat."""

import copy
import uuid

from lakeplan_jobs import lake
from lakeplan_jobs.extract.rows import column
from lakeplan_jobs.extract.steps import Step
from lakeplan_jobs.protocol.extract import StepOutput


def run(task: Step) -> StepOutput:
    """Readers expect one type in all files, so all are written again. The cursor stays where it is."""
    table, description = task.input["table"], task.input["description"]
    published = lake.read_table(task, table)
    wider = {one["name"]: one for one in description["columns"]["columns"] if one["name"] in description["widened"]}
    due = {name: wider[name]["type"] for name, now in published.dtypes if name in wider and now != wider[name]["type"]}
    if due:
        current = lake.current_commit(task, table)
        origin = copy.deepcopy(current.get("origin")) if current else None
        if origin and origin["kind"] == "extract":
            plan = origin["description"]["columns"]
            plan["columns"] = [wider.get(one["name"], one) for one in plan["columns"]]
        rows = published.withColumns({name: column(name).cast(type_) for name, type_ in due.items()})
        lake.replace_table(task, table, [lake.stage(task, table, rows, f"widened-{uuid.uuid4().hex}")], origin=origin)
    return {}
