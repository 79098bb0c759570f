"""What a set of files looks like: their format, their columns and the keys that their folders stand for."""

import pyarrow as pa

from lakeplan_jobs.lake.model import FileFormat, Format
from lakeplan_jobs.lake.schema import as_stored, from_stored, type_name
from lakeplan_jobs.protocol.lake import Layout, Table
from lakeplan_jobs.runtime.errors import TaskError

PUBLISHED_PREFIX = "lakeplan-"


def schema_of(layout: Layout) -> pa.Schema:
    return from_stored(layout["schema"])


def file_format(table_format: Format) -> FileFormat:
    return "parquet" if table_format == "iceberg" else table_format


def folder_columns(layout: Layout | Table) -> list[str]:
    """The columns that are in the names of folders instead of in the files. Iceberg has none."""
    keys = [] if layout["format"] == "iceberg" else layout["partitionBy"]
    return [key["column"] for key in keys if key["transform"] == "identity"]


def stored_schema(layout: Layout) -> pa.Schema:
    in_folders = folder_columns(layout)
    return pa.schema([field for field in schema_of(layout) if field.name not in in_folders])


def file_key(path: str) -> str:
    """A published file's name is unique in its table, a staged one's in its folder."""
    name = path.rpartition("/")[2]
    return name if name.startswith(PUBLISHED_PREFIX) else "/".join(path.split("/")[-2:]).rpartition("=")[2]


def widened(table_label: str, old: Layout, new: Layout) -> Layout:
    """The layout of a table that has files of both. Columns may come and go, but nothing else may change."""
    if (old["format"], old["partitionBy"]) != (new["format"], new["partitionBy"]):
        raise TaskError(
            f"{table_label} is in the lake with another `format` or `partitionBy`. "
            "Run the plan with --restart to load it again."
        )
    before, after = schema_of(old), schema_of(new)
    types = {field.name: field.type for field in before}
    for field in after:
        if types.get(field.name, field.type) != field.type:
            raise TaskError(
                f'Column "{field.name}" of {table_label} is {type_name(types[field.name])} in the lake, but '
                f"{type_name(field.type)} in the new rows. Run the plan with --restart to load it again."
            )
    if types.keys() < set(after.names):
        fields = list(after)
    else:
        fields = [*before, *(field for field in after if field.name not in types)]
    return Layout(format=new["format"], schema=as_stored(pa.schema(fields)), partitionBy=new["partitionBy"])
