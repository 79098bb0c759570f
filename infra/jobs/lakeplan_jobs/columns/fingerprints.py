"""Spells a planned column alike on both sides: in the database's SQL, and in Spark. See `dialects/fingerprints.py`."""

from collections.abc import Sequence

from pyspark.sql import Column
from pyspark.sql import functions as F

from lakeplan_jobs.columns.plan import is_trimmed
from lakeplan_jobs.columns.spark_masks import plain_text
from lakeplan_jobs.dialects.fingerprints import HEX_DIGITS, float_parts
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import kind_of
from lakeplan_jobs.protocol.source import ColumnPlan, PlannedColumn


def source_spelling(dialect: Dialect, plan: ColumnPlan, column: PlannedColumn) -> str | None:
    """Of the value before its mask. None where the database cannot spell it as the lake would hold it."""
    prints, source = dialect.fingerprints, column["source"]
    if prints is None:
        return None
    name, kinds = dialect.quote(source["name"]), {source["kind"], kind_of(column["readAs"])}
    if column["mask"] == "nullify":
        return prints.spelling({**source, "kind": "text", "type": "text"}, "NULL")
    if column["readAs"] == source["lakeType"] or kinds <= {"integer", "decimal"}:
        text = prints.spelling(source, name)
        return prints.trimmed(text) if text and is_trimmed(plan, column) else text
    if column["readAs"] == "string" and source["kind"] not in ("binary", "boolean"):
        return prints.spelling({**source, "kind": "text", "type": "text"}, dialect.text(source, name))
    return None


def lake_print(columns: Sequence[PlannedColumn]) -> Column:
    escaped = (F.replace(lake_spelling(column["name"], column["type"]), F.lit("|"), F.lit("||")) for column in columns)
    joined = F.concat(*(F.coalesce(F.concat(text, F.lit("|,")), F.lit("|-")) for text in escaped))
    return F.conv(F.substring(F.md5(joined), 1, HEX_DIGITS), 16, 10).cast("bigint")


def lake_spelling(column: str, lake_type: str) -> Column:
    name = f"`{column}`"
    value = F.col(name)
    match kind_of(lake_type):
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
            return F.array_join(F.transform(value.cast("array<string>"), lambda element: F.md5(element)), ",", "-")
        case _:
            return plain_text(value, lake_type)
