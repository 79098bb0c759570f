"""Task `convert.survey`: reads a table's new files to learn its schema, and says what that means for the old days."""

from typing import Literal

import pyarrow as pa
from pyspark.sql import types as T

from lakeplan_jobs import lake
from lakeplan_jobs.convert import checks
from lakeplan_jobs.convert.masking import masked_schema, masks_by_path
from lakeplan_jobs.convert.reader import Findings
from lakeplan_jobs.convert.readers import open_reader
from lakeplan_jobs.convert.schema.names import DAY_COLUMN
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.schema.spark_types import struct_of, turns_to_text
from lakeplan_jobs.lake.spark.types import spark_schema
from lakeplan_jobs.protocol.convert import Source, Survey, SurveyInput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError


def run(task: TaskWith[SurveyInput]) -> Survey:
    source = task.input["source"]
    new = [f"{source['folder']}/{path}" for path in task.input["newFiles"]]
    again = [f"{source['folder']}/{path}" for path in task.input["knownFiles"]]
    profile = Profile.from_json(task.input.get("profile"))
    _allow_for_lifted_masks(source, profile)
    with open_reader(task.spark, source) as reader:
        findings = reader.survey(new + again, profile) if new or again else Findings({})
        profile.bound(source["maxDepth"], reader.masked)
        checks.check_rejects(source, findings, new)
        masks_found = checks.check_masks(source, profile) if profile.root.fields else None
        checks.check_sensitive(source, profile, findings, reader.masked)
    schema = masked_schema(struct_of(profile.root), masks_by_path(source["mask"], source["partitioned"]))
    if not schema.fields and any(facts["records"] for facts in findings.files.values()):
        raise TaskError(f"Table {source['table']} would have no columns: no record has a key that is kept.")
    overflow = checks.overflow_warning(source, Profile.from_json(task.input.get("profile")), profile)
    for warning in filter(None, [*findings.warnings[:10], overflow]):
        task.warn(warning)
    for table in (task.input["table"], task.input["rejectsTable"]):
        lake.discard_staged(task, table)
    return Survey(
        profile=profile.to_json(),
        files={location.removeprefix(f"{source['folder']}/"): facts for location, facts in findings.files.items()},
        masksFound=masks_found,
        rebuild=_rebuild_for(lake.table_schema(task, task.input["table"]), schema, task.input["table"]),
    )


def _allow_for_lifted_masks(source: Source, profile: Profile) -> None:
    """Days whose input has expired keep their hashes, so the column must stay text."""
    earlier = masks_by_path(source["earlierMask"], source["partitioned"])
    now = masks_by_path(source["mask"], source["partitioned"])
    for path, _, node in profile.root.walk():
        if earlier.get(path) in ("hash", "last4") and now.get(path) not in ("hash", "last4"):
            node.meet("string")


def _rebuild_for(
    published: pa.Schema | None, schema: T.StructType, table: lake.Table
) -> Literal["no", "from-lake", "from-source"]:
    if published is None:
        return "no"
    before = T.StructType(
        [field for field in spark_schema(published) if not (table["partitionBy"] and field.name == DAY_COLUMN)]
    )
    if turns_to_text(before, schema):
        return "from-source"
    old, new = ({field.simpleString() for field in each} for each in (before, schema))
    # Readers find a CSV file's columns by their position, and those of other formats by name.
    return "no" if (old == new if table["format"] == "csv" else old <= new) else "from-lake"
