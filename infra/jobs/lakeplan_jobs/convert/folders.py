"""The columns that come from folders' names: `key=value` levels, and the date path that Firehose and others write."""

import re
from urllib.parse import unquote

import pyarrow as pa

from lakeplan_jobs.convert.schema.arrays import fields_of, structs_like
from lakeplan_jobs.convert.schema.conform import conform
from lakeplan_jobs.convert.schema.names import DAY_COLUMN, FROM_FOLDER, Naming
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.protocol.convert import FileFacts, Source

#: The hour in a date path says when a record was delivered. A record that is delivered twice is still the same.
DELIVERY_HOUR = f"{FROM_FOLDER}Hour"

_NULL = "__HIVE_DEFAULT_PARTITION__"
_DATE_PATH = re.compile(r"(?<![\d=])((?:19|20)\d\d)/(0[1-9]|1[0-2])/(0[1-9]|[12]\d|3[01])/(?:([01]\d|2[0-3])/)?")


def folder_keys(location: str, source: Source) -> dict[str, str | None]:
    """The values of a file's `key=value` folders, but for the one that names its day."""
    folders = location.removeprefix(f"{source['folder']}/").split("/")[:-1]
    pairs = [(unquote(key), unquote(value)) for key, is_pair, value in (f.partition("=") for f in folders) if is_pair]
    days = [pair for pair in pairs if source["partitioned"] and pair[0].lower() == DAY_COLUMN]
    if days:
        pairs.remove(days[0])
    values: dict[str, str | None] = {}
    for key, value in pairs:
        name, repeat = key, 1
        while name.lower() in map(str.lower, values) and not Naming.of(source).first_edition:
            name = f"{key}_{(repeat := repeat + 1)}"
        if key:
            values[name] = None if value == _NULL else value
    return values


def learn_folders(profile: Profile, source: Source, files: dict[str, FileFacts]) -> None:
    """They are text, as `007` must stay `007`."""
    naming = Naming.of(source)
    for location, facts in files.items():
        for identity in _values(location, facts, source) if facts["records"] else ():
            profile.root.child(identity, naming.name(identity.removeprefix(FROM_FOLDER), top=True)).meet("string")


def folder_columns(profile: Profile, source: Source, location: str, facts: FileFacts) -> dict[str, str | None]:
    return {profile.root.fields[each].column: value for each, value in _values(location, facts, source).items()}


def with_texts(records: pa.StructArray, texts: dict[str, str | None]) -> pa.StructArray:
    """The same text in each record, in the place of a field's values."""
    if not texts:
        return records
    constants = {
        name: conform(
            pa.repeat(pa.scalar(text, pa.string()), len(records)), records.type.field(name).type, path=(name,)
        )
        for name, text in texts.items()
    }
    return structs_like(records, dict(fields_of(records)) | constants)


def _values(location: str, facts: FileFacts, source: Source) -> dict[str, str | None]:
    """By the identity of their columns."""
    naming, keys = Naming.of(source), folder_keys(location, source)
    if naming.first_edition:  # Only Parquet's folders gave columns: those that its files lack.
        return {naming.identity(key, top=True): keys[key] for key in facts["layout"].get("folders", []) if key in keys}
    values: dict[str, str | None] = {}
    if date := _DATE_PATH.search(location.removeprefix(f"{source['folder']}/")):
        values = {FROM_FOLDER + key: value for key, value in zip(("year", "month", "day"), date.groups(), strict=False)}
        values |= {DELIVERY_HOUR: date[4]} if date[4] else {}
    return values | {FROM_FOLDER + naming.identity(key): value for key, value in keys.items()}
