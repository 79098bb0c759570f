"""Surveys and reads files as the tasks do, but with no lake."""

from dataclasses import dataclass

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.readers import READERS
from lakeplan_jobs.convert.schema.lake_types import struct_of
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.lake.schema import type_name

SOURCE = {
    "table": "t",
    "partitioned": True,
    "sourceFormat": "json",
    "csv": {},
    "maxDepth": 10,
    "clean": {"dedupe": False, "dedupeArrays": False},
    "mask": {},
    "sensitive": [],
    "edition": 2,
}


@dataclass
class Converted:
    rows: list
    rejects: list
    types: dict
    warnings: list
    profile: Profile


def converted(folder, content, name="a", **settings):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    source = {key: value for key, value in (SOURCE | settings).items() if value is not None} | {"folder": str(folder)}
    file, profile, rejects = InputFile(str(folder / name)), Profile(), []
    surveyor, reader = (READERS[source["sourceFormat"]](source, profile) for _ in range(2))
    surveyor.survey(file)
    profile.name_columns()
    facts = surveyor.findings.files[file.location]
    rows = [row for batch in reader.read(file, facts, rejects.append) for row in batch.to_pylist()]
    refused = sum(reject.rejected for reject in rejects)
    assert (facts["records"], facts["rejects"]) == (len(rows) + refused, refused)
    assert facts["odd"] or not rejects
    types = {field.name: type_name(field.type) for field in struct_of(profile.root)}
    return Converted(rows, rejects, types, list(surveyor.findings.warnings.values()), profile)
