"""Task `convert.survey`: reads a table's new files to learn its schema, and says what that means for the old days."""

import copy
import functools
from typing import Literal

import pyarrow as pa

from lakeplan_jobs import lake
from lakeplan_jobs.convert import checks
from lakeplan_jobs.convert.folders import learn_folders
from lakeplan_jobs.convert.input_files import input_files
from lakeplan_jobs.convert.masking import masked_fields, masks_by_path
from lakeplan_jobs.convert.reader import Findings, Reader
from lakeplan_jobs.convert.readers import READERS
from lakeplan_jobs.convert.schema.lake_types import struct_of, turns_to_text
from lakeplan_jobs.convert.schema.names import DAY_COLUMN, OVERFLOW_COLUMN, Naming
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.spreading import Spread
from lakeplan_jobs.convert.text_notes import text_notes
from lakeplan_jobs.lake.schema import type_name
from lakeplan_jobs.protocol.convert import Source, Survey, SurveyInput
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError

_MOST_WARNINGS = 10


def run(task: TaskWith[SurveyInput]) -> Survey:
    source = task.input["source"]
    new = [f"{source['folder']}/{path}" for path in task.input["newFiles"]]
    again = [f"{source['folder']}/{path}" for path in task.input["knownFiles"]]
    earlier, profile = (Profile.from_json(task.input.get("profile")) for _ in range(2))
    _allow_for_lifted_masks(source, profile)
    reader = READERS[source["sourceFormat"]](source, profile)
    findings = _survey_files(task, reader, new + again)
    checks.check_rejects(source, findings, new)
    reader.review(findings, earlier)
    learn_folders(profile, source, findings.files)
    profile.bound(source["maxDepth"], reader.masked)
    profile.name_columns()
    checks.declare_types(source, profile)
    masks_found = checks.check_masks(source, profile) if profile.root.fields else None
    checks.check_sensitive(source, profile, findings, reader.masked)
    fields = masked_fields(struct_of(profile.root), masks_by_path(source["mask"], reader.naming, profile))
    if not fields.num_fields and any(facts["records"] for facts in findings.files.values()):
        raise TaskError(f"Table {source['table']} would have no columns: no record has a key that is kept.")
    doubts = list(findings.warnings.values())[:_MOST_WARNINGS]
    for warning in [*doubts, *text_notes(source, earlier, profile), *checks.naming_warnings(source, earlier, profile)]:
        task.warn(warning)
    for table in (task.input["table"], task.input["rejectsTable"]):
        lake.discard_staged(task, table)
    return Survey(
        profile=profile.to_json(),
        files={location.removeprefix(f"{source['folder']}/"): facts for location, facts in findings.files.items()},
        masksFound=masks_found,
        rebuild=_rebuild_for(lake.table_schema(task, task.input["table"]), fields, task.input["table"]),
    )


def _survey_files(task: TaskWith[SurveyInput], reader: Reader, locations: list[str]) -> Findings:
    source, profile = reader.source, reader.profile
    spread, total = Spread.of(len(locations), task.input["bytes"]), Findings()
    was_full = OVERFLOW_COLUMN in profile.root.fields
    survey = functools.partial(_survey_share, source, profile, spread.threads)
    for learned, findings in spread.run(task, survey, spread.shares(locations)):
        profile.root.absorb(learned.root)
        total.absorb(findings)
    if source["sourceFormat"] == "json":
        profile.overflow(reader.masked)
        profile.bound(source["maxDepth"], reader.masked)
        if spread.pieces > 1 and OVERFLOW_COLUMN in profile.root.fields and not was_full:
            # Each piece chose its own keys to keep as columns. Now that they are settled, all must learn those.
            return _survey_files(task, reader, locations)
    return total


def _survey_share(source: Source, profile: Profile, threads: int, locations: list[str]) -> tuple[Profile, Findings]:
    reader = READERS[source["sourceFormat"]](source, copy.deepcopy(profile), threads)
    for file in input_files(locations):
        reader.survey(file)
    return reader.profile, reader.findings


def _allow_for_lifted_masks(source: Source, profile: Profile) -> None:
    """Days whose input has expired keep their hashes, so the column must stay text."""
    earlier, now = (
        masks_by_path(masks, Naming.of(source), profile) for masks in (source["earlierMask"], source["mask"])
    )
    for path, _, node in profile.root.walk(in_lake=True):
        if earlier.get(path) in ("hash", "last4") and now.get(path) not in ("hash", "last4"):
            node.meet("string")


def _rebuild_for(
    published: pa.Schema | None, fields: pa.StructType, table: lake.Table
) -> Literal["no", "from-lake", "from-source"]:
    if published is None:
        return "no"
    before = pa.struct([field for field in published if not (table["partitionBy"] and field.name == DAY_COLUMN)])
    if turns_to_text(before, fields):
        return "from-source"
    old, new = ({(field.name, type_name(field.type)) for field in each} for each in (before, fields))
    # Readers find a CSV file's columns by their position, and those of other formats by name.
    return "no" if (old == new if table["format"] == "csv" else old <= new) else "from-lake"
