"""The task that gives published rows the wider types that the source now has. It is safe to repeat."""

import copy
import uuid

import pyarrow as pa

from lakeplan_jobs import lake
from lakeplan_jobs.extract.steps import Step
from lakeplan_jobs.lake.schema import type_named
from lakeplan_jobs.protocol.extract import StepOutput


def run(task: Step) -> StepOutput:
    """Readers expect one type in all files, so all are written again. The cursor stays where it is."""
    table, description = task.input["table"], task.input["description"]
    published = lake.read_table(task, table)
    wider = {one["name"]: one for one in description["columns"]["columns"] if one["name"] in description["widened"]}
    schema = pa.schema(
        [f.with_type(type_named(wider[f.name]["type"])) if f.name in wider else f for f in published.schema]
    )
    if schema != published.schema:
        current = lake.current_commit(task, table)
        origin = copy.deepcopy(current.get("origin")) if current else None
        if origin and origin["kind"] == "extract":
            plan = origin["description"]["columns"]
            plan["columns"] = [wider.get(one["name"], one) for one in plan["columns"]]
        rows = published.conformed(schema)
        lake.replace_table(task, table, [lake.stage(task, table, rows, f"widened-{uuid.uuid4().hex}")], origin=origin)
    return {}
