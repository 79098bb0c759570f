"""How each file format is written and read, so that every value comes back as it was."""

from typing import cast

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, BinaryType, DecimalType, MapType, StringType, StructField, StructType

from lakeplan_jobs.lake.model import FileFormat
from lakeplan_jobs.lake.spark.types import quoted
from lakeplan_jobs.protocol.lake import Table

# With a space, as Athena wants them. Times with a zone are in UTC.
_TIME = "yyyy-MM-dd HH:mm:ss.SSSSSS"
_JSON = {"timestampFormat": _TIME, "timestampNTZFormat": _TIME, "dateFormat": "yyyy-MM-dd", "ignoreNullFields": "false"}
_CSV = _JSON | {
    "header": "true",
    "escape": '"',
    "lineSep": "\n",
    "ignoreLeadingWhiteSpace": "false",
    "ignoreTrailingWhiteSpace": "false",
}
# A writer holds one row group in memory, and there is a writer for each reader of the source.
_ROW_GROUP_BYTES = 32 * 2**20
# With more places, Spark writes a small decimal as 1E-22.
_LAST_PLAIN_SCALE = 6
_NESTED = (ArrayType, MapType, StructType)


def write_options(table: Table, file_format: FileFormat) -> dict[str, str]:
    if file_format != "parquet":
        return (_CSV if file_format == "csv" else _JSON) | {"compression": table["compression"]}
    return {
        "compression": "snappy" if table["format"] in ("csv", "json") else table["compression"],
        "parquet.block.size": str(_ROW_GROUP_BYTES),
        # By default a hundred rows are taken in before their size is looked at, however large they are.
        "parquet.page.size.row.check.min": "10",
        # After many small rows, it would next be looked at after ten thousand.
        "parquet.page.size.row.check.max": "25",
    }


def read_options(file_format: FileFormat) -> dict[str, str]:
    if file_format == "parquet":
        return {}
    if file_format == "json":
        return _JSON | {"mode": "FAILFAST"}
    return _CSV | {
        "mode": "FAILFAST",
        "multiLine": "true",
        # With the default, an empty text, `""` would be read as NULL too.
        "nullValue": "\ufdd0lakeplan null\ufdd0",
        # With the default, NUL characters would be dropped.
        "charToEscapeQuoteEscaping": '"',
    }


def encode(frame: DataFrame, file_format: FileFormat) -> DataFrame:
    """CSV has only text: bytes become base64, and nested values JSON."""
    if file_format != "csv":
        return frame
    return frame.select([_as_text(field).alias(field.name) for field in frame.schema])


def encoded_field(field: StructField, file_format: FileFormat) -> StructField:
    is_encoded = file_format == "csv" and isinstance(field.dataType, (BinaryType, *_NESTED))
    return StructField(field.name, StringType()) if is_encoded else field


def decode(field: StructField, file_format: FileFormat) -> Column:
    column = F.col(quoted(field.name))
    if encoded_field(field, file_format) == field:
        return column
    if isinstance(field.dataType, BinaryType):
        return F.unbase64(column)
    return F.from_json(column, cast(StructType, field.dataType), _JSON)


def as_json(nested: Column) -> Column:
    return F.to_json(nested, _JSON)


def _as_text(field: StructField) -> Column:
    column = F.col(quoted(field.name))
    if isinstance(field.dataType, BinaryType):
        # Spark breaks base64 into lines.
        return F.translate(F.base64(column), "\r\n", "")
    if isinstance(field.dataType, DecimalType) and field.dataType.scale > _LAST_PLAIN_SCALE:
        return F.expr(f"format_number({quoted(field.name)}, '0.{'0' * field.dataType.scale}')")
    return as_json(column) if isinstance(field.dataType, _NESTED) else column
