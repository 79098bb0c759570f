"""The task that commits verified rows together with their origin, and so with their cursor. It is safe to repeat."""

import json

from lakeplan_jobs import lake
from lakeplan_jobs.extract.leaving_keys import leaving_keys
from lakeplan_jobs.extract.only_copies import protect_only_copies
from lakeplan_jobs.extract.steps import earlier_batches, earlier_outputs, noticing_lost_batches
from lakeplan_jobs.protocol.extract import PublishInput, StepOutput
from lakeplan_jobs.protocol.origin import ExtractOrigin
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import Outdated, TaskError


@noticing_lost_batches
def run(task: TaskWith[PublishInput]) -> StepOutput:
    table, reading = task.input["table"], task.input["reading"]
    batches = earlier_batches(task, "deduplicate") or earlier_batches(task, "load")
    is_refilled = any(output.get("refilled") for output in earlier_outputs(task, "deduplicate"))
    origin = _origin(task, is_refilled)
    current = lake.current_commit(task, table)
    if current is None or current.get("origin") != origin:
        _check_expected_rows(task, origin)
        if task.input["hasNewMask"]:
            lake.purge_replaced(task, table)
        if reading == "whole" or is_refilled:
            outcome = protect_only_copies(task, batches, is_refilled)
            lake.replace_table(task, table, batches, task.input["purge"], origin)
            task.warnings.extend(outcome)
        else:
            lake.check_intact(table, current["files"] if current else [])
            _add(task, batches, origin)
    else:  # An earlier try has published it, and its folder may have changed since.
        lake.repair(task, table)
    rows = _proved_rows(task, batches if reading in ("first", "whole") or is_refilled else None)
    lake.discard_staged(task, table)
    return {"tableRows": rows}


def _origin(task: TaskWith[PublishInput], is_refilled: bool) -> ExtractOrigin:
    origin: ExtractOrigin = json.loads(json.dumps(task.input["origin"]))  # A copy, in a tenth of deepcopy's time.
    if task.input["reading"] != "increment":
        origin["parts"] |= {load["batch"]["id"]: load["sourceRows"] for load in earlier_outputs(task, "load")}
    if is_refilled and (cursor := origin["description"]["incremental"]):
        cursor["number"], cursor["firstColumns"] = (
            0,
            [one["name"] for one in origin["description"]["columns"]["columns"]],
        )
    return origin


def _check_expected_rows(task: TaskWith[PublishInput], origin: ExtractOrigin) -> None:
    rows = sum(origin["parts"].values())
    if task.input.get("expectRows", rows) != rows:
        raise TaskError(
            f"Table {task.input['table']['name']} has {rows} rows in the source, but `expectRows` is "
            f"{task.input['expectRows']}. It was not published. Correct `expectRows` or the filter.",
            {"startOver": True},
        )


def _add(task: TaskWith[PublishInput], batches: list[lake.Batch], origin: ExtractOrigin) -> None:
    table, cursor = task.input["table"], origin["description"]["incremental"]
    is_marked = any("markedRows" in output for output in earlier_outputs(task, "deduplicate"))
    leaving = None if is_marked else leaving_keys(task)
    if (
        task.input["reading"] == "increment"
        and cursor
        and cursor["key"]
        and (batches[0]["rows"] or leaving is not None)
    ):
        lake.merge_batch(task, table, batches[0], cursor["key"], leaving, origin)
    else:
        lake.add_batches(task, table, batches, task.input["removedParts"], origin)


def _proved_rows(task: TaskWith[PublishInput], whole: list[lake.Batch] | None) -> int:
    """The files that readers now see are the verified ones. `whole` has the batches, if they are all of the table."""
    table = task.input["table"]
    published = lake.current_commit(task, table)
    rows = sum(file["rows"] for file in published["files"]) if published else 0
    if published is None or (whole is not None and rows != sum(batch["rows"] for batch in whole)):
        raise Outdated(f"Table {table['name']} does not hold the rows that were read for it. Run the plan again.")
    lake.check_intact(table, published["files"])
    return rows
