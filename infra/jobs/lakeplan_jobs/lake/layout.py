"""What a set of files looks like: their format, their columns and the keys that their folders stand for."""

from pyspark.sql.types import ArrayType, DataType, MapType, StructField, StructType

from lakeplan_jobs.lake.model import FileFormat, Format
from lakeplan_jobs.protocol.lake import Layout, Table
from lakeplan_jobs.runtime.errors import TaskError


def schema_of(layout: Layout) -> StructType:
    return StructType.fromJson(layout["schema"])


def file_format(table_format: Format) -> FileFormat:
    return "parquet" if table_format == "iceberg" else table_format


def folder_columns(layout: Layout | Table) -> list[str]:
    """The columns that are in the names of folders instead of in the files. Iceberg has none."""
    keys = [] if layout["format"] == "iceberg" else layout["partitionBy"]
    return [key["column"] for key in keys if key["transform"] == "identity"]


def stored_fields(layout: Layout) -> list[StructField]:
    in_folders = folder_columns(layout)
    return [field for field in schema_of(layout) if field.name not in in_folders]


def plain(data_type: DataType) -> DataType:
    """A type without NOT NULL and metadata, which tell where a frame came from and not what it holds."""
    if isinstance(data_type, StructType):
        return StructType([StructField(field.name, plain(field.dataType)) for field in data_type])
    if isinstance(data_type, ArrayType):
        return ArrayType(plain(data_type.elementType))
    if isinstance(data_type, MapType):
        return MapType(plain(data_type.keyType), plain(data_type.valueType))
    return data_type


def widened(table_label: str, old: Layout, new: Layout) -> Layout:
    """The layout of a table that has files of both. Columns may come and go, but nothing else may change."""
    if (old["format"], old["partitionBy"]) != (new["format"], new["partitionBy"]):
        raise TaskError(
            f"{table_label} is in the lake with another `format` or `partitionBy`. "
            "Run the plan with --restart to load it again."
        )
    before, after = schema_of(old), schema_of(new)
    types = {field.name: field.dataType for field in before}
    for field in after:
        if types.get(field.name, field.dataType) != field.dataType:
            raise TaskError(
                f'Column "{field.name}" of {table_label} is {types[field.name].simpleString()} in the lake, but '
                f"{field.dataType.simpleString()} in the new rows. Run the plan with --restart to load it again."
            )
    if types.keys() < set(after.names):
        fields = after.fields
    else:
        fields = [*before, *(field for field in after if field.name not in types)]
    return Layout(format=new["format"], schema=StructType(fields).jsonValue(), partitionBy=new["partitionBy"])


def quoted(name: str) -> str:
    """A column's name as Spark's SQL and `col` take it, whatever its characters."""
    return "`" + name.replace("`", "``") + "`"
