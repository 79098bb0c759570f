"""The lake's types and names, as Spark takes them."""

import pyarrow as pa
from pyspark.sql.types import StructType

from lakeplan_jobs.lake.schema import as_stored, from_stored, type_name


def spark_schema(schema: pa.Schema) -> StructType:
    return StructType.fromJson(as_stored(schema))


def arrow_schema(schema: StructType) -> pa.Schema:
    return from_stored(schema.jsonValue())


def spark_sql_type(data_type: pa.DataType) -> str:
    if pa.types.is_struct(data_type):
        return f"struct<{','.join(f'{quoted(field.name)}:{spark_sql_type(field.type)}' for field in data_type)}>"
    if pa.types.is_map(data_type):
        return f"map<{spark_sql_type(data_type.key_type)},{spark_sql_type(data_type.item_type)}>"
    return f"array<{spark_sql_type(data_type.value_type)}>" if pa.types.is_list(data_type) else type_name(data_type)


def quoted(name: str) -> str:
    """A column's name as Spark's SQL and `col` take it, whatever its characters."""
    return "`" + name.replace("`", "``") + "`"
