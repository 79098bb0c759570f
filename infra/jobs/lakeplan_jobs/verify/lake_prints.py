"""Hashes the lake's rows in Spark, just as `dialects/fingerprints.py` has a database hash its own."""

from collections.abc import Sequence

from pyspark.sql import Column
from pyspark.sql import functions as F

from lakeplan_jobs.columns.masks import plain_text
from lakeplan_jobs.columns.plan import PlannedColumn
from lakeplan_jobs.dialects.fingerprints import HEX_DIGITS, float_parts
from lakeplan_jobs.dialects.model import kind_of


def lake_print(columns: Sequence[PlannedColumn]) -> Column:
    escaped = (F.replace(_spelling(column), F.lit("|"), F.lit("||")) for column in columns)
    joined = F.concat(*(F.coalesce(F.concat(text, F.lit("|,")), F.lit("|-")) for text in escaped))
    return F.conv(F.substring(F.md5(joined), 1, HEX_DIGITS), 16, 10).cast("bigint")


def _spelling(column: PlannedColumn) -> Column:
    name = f"`{column['name']}`"
    value = F.col(name)
    match kind_of(column["type"]):
        case "float":
            mantissa, exponent = float_parts(f"double({name})")
            odd = f"WHEN {name} = 0 THEN '0' WHEN abs({name}) >= double('Infinity') THEN string({name})"
            return F.expr(f"CASE {odd} ELSE concat(bigint({mantissa}), 'p', {exponent}) END")
        case "boolean":
            return value.cast("int").cast("string")
        case "date":
            return F.unix_date(value).cast("string")
        case "timestamp" | "instant":
            return F.unix_micros(value.cast("timestamp")).cast("string")
        case "binary":
            return F.md5(value)
        case "array":
            return F.to_json(value.cast("array<string>"))
        case _:
            return plain_text(value, column["type"])
