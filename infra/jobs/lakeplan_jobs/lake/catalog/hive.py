"""A table and its partitions in the words of the Glue Data Catalog, as Athena reads them."""

import posixpath

import pyarrow as pa

from lakeplan_jobs.lake import partitions
from lakeplan_jobs.lake.commits import files_with_rows
from lakeplan_jobs.lake.layout import stored_schema
from lakeplan_jobs.lake.model import Format, by_partition, label
from lakeplan_jobs.lake.schema import type_name
from lakeplan_jobs.protocol.lake import Commit, Table
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json

_TEXT = {
    "InputFormat": "org.apache.hadoop.mapred.TextInputFormat",
    "OutputFormat": "org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat",
}
_STORAGE: dict[str, Json] = {
    "parquet": {
        "InputFormat": "org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat",
        "OutputFormat": "org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat",
        "SerdeInfo": {"SerializationLibrary": "org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe"},
    },
    "json": {**_TEXT, "SerdeInfo": {"SerializationLibrary": "org.openx.data.jsonserde.JsonSerDe"}},
    "csv": {
        **_TEXT,
        "SerdeInfo": {
            "SerializationLibrary": "org.apache.hadoop.hive.serde2.OpenCSVSerde",
            # It must have an escape character, and its default would swallow the backslashes in the data.
            "Parameters": {"separatorChar": ",", "quoteChar": '"', "escapeChar": "\x1b"},
        },
    },
}

_MOST_CHARACTERS = {"Name": 255, "Type": 131_072}
_SHORTEN = {"Name": "Give it a shorter name.", "Type": "Keep it as text with `types`, or drop it with `mask`."}

#: The parameter that only a table of CSV has.
HEADER_LINES = "skip.header.line.count"


def table_input(table: Table, commit: Commit) -> Json:
    keys = commit["partitionBy"]
    folder = "" if keys else f"{posixpath.dirname(commit['files'][0]['path'])}/"
    return {
        "Name": table["name"],
        "TableType": "EXTERNAL_TABLE",
        "Parameters": {"EXTERNAL": "TRUE", "classification": commit["format"], **_format_parameters(commit)},
        # The catalog prunes only by keys that are strings.
        "PartitionKeys": [{"Name": partitions.key_name(key), "Type": "string"} for key in keys],
        "StorageDescriptor": {**_descriptor(commit), "Location": f"{table['location']}/{folder}"},
    }


def partition_locations(table: Table, commit: Commit) -> dict[tuple[str, ...], str]:
    """By the partitions' values, as the catalog spells them."""
    if not commit["partitionBy"]:
        return {}
    return {
        tuple(partitions.NULL_FOLDER if value is None else value for value in values): (
            f"{table['location']}/{posixpath.dirname(files[0]['path'])}/"
        )
        for values, files in by_partition(files_with_rows(commit)).items()
    }


def partition_inputs(commit: Commit, locations: dict[tuple[str, ...], str]) -> list[Json]:
    descriptor, parameters = _descriptor(commit), _format_parameters(commit)
    return [
        {"Values": list(values), "Parameters": parameters, "StorageDescriptor": {**descriptor, "Location": location}}
        for values, location in locations.items()
    ]


def columns_of(commit: Commit) -> list[Json]:
    return [{"Name": field.name, "Type": _type(field.type, commit["format"])} for field in stored_schema(commit)]


def check_columns(table: Table, commit: Commit) -> None:
    """Call before anything changes: the catalog would refuse the table only once its files are in place."""
    for column in columns_of(commit):
        for what, limit in _MOST_CHARACTERS.items():
            if len(column[what]) > limit:
                raise TaskError(
                    f'Table {label(table)}, column "{column["Name"][:80]}": its {what.lower()} has '
                    f"{len(column[what]):,} characters, and the Glue catalog takes {limit:,}. {_SHORTEN[what]}"
                )


def _format_parameters(commit: Commit) -> dict[str, str]:
    return {HEADER_LINES: "1"} if commit["format"] == "csv" else {}


def _descriptor(commit: Commit) -> Json:
    return {"Columns": columns_of(commit), **_STORAGE[commit["format"]]}


def _type(data_type: pa.DataType, file_format: Format) -> str:
    # The reader of CSV takes neither empty numbers nor dates as they are written. Bytes are base64 in JSON.
    if file_format == "csv" or (file_format == "json" and pa.types.is_binary(data_type)):
        return "string"
    if pa.types.is_struct(data_type):
        return f"struct<{','.join(f'{field.name}:{_type(field.type, file_format)}' for field in data_type)}>"
    if pa.types.is_map(data_type):
        return f"map<{_type(data_type.key_type, file_format)},{_type(data_type.item_type, file_format)}>"
    if pa.types.is_list(data_type):
        return f"array<{_type(data_type.value_type, file_format)}>"
    return "timestamp" if pa.types.is_timestamp(data_type) else type_name(data_type)
