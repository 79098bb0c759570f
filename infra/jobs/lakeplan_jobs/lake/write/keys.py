"""Whether a table's partition keys suit its columns. It is known before anything is read."""

import pyarrow as pa

from lakeplan_jobs.lake.layout import folder_columns
from lakeplan_jobs.lake.model import label
from lakeplan_jobs.lake.partitions import key_name
from lakeplan_jobs.lake.schema import type_name
from lakeplan_jobs.protocol.lake import Table
from lakeplan_jobs.protocol.source import PartitionKey
from lakeplan_jobs.runtime.errors import TaskError


def check_keys(table: Table, schema: pa.Schema) -> None:
    for key in table["partitionBy"]:
        if fault := _fault(table, key, schema):
            raise TaskError(
                f'{label(table)} cannot be partitioned by "{key["column"]}": {fault}. Change `partitionBy`.'
            )
    if set(folder_columns(table)) == set(schema.names):
        raise TaskError(f"{label(table)} cannot be partitioned by all of its columns. Change `partitionBy`.")


def _fault(table: Table, key: PartitionKey, schema: pa.Schema) -> str | None:
    if key["column"] not in schema.names:
        return f"its columns are {', '.join(schema.names)}"
    data_type = schema.field(key["column"]).type
    is_iceberg = table["format"] == "iceberg"
    if key["transform"] == "identity":
        unfit = pa.types.is_binary(data_type) or pa.types.is_nested(data_type)
        inexact = is_iceberg and pa.types.is_floating(data_type)
        return f"a value of type {type_name(data_type)} cannot name a partition" if unfit or inexact else None
    if not pa.types.is_temporal(data_type):
        return f"{key['transform']}() needs a date or a timestamp, and it is {type_name(data_type)}"
    periods = [k for k in table["partitionBy"] if k["column"] == key["column"] and k["transform"] != "identity"]
    if is_iceberg and len(periods) > 1:
        return "Iceberg takes only one of year(), month() and day() of a column, and finds the coarser ones by itself"
    return f'it has a column "{key_name(key)}" already' if key_name(key) in schema.names else None
