"""The masks `hash` and `last4` as Spark expressions, the same for every kind of plan."""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.columns.mask_key import SHOWN, mask_key
from lakeplan_jobs.jdbc.java import java_array, java_class, java_schema
from lakeplan_jobs.runtime.context import TaskContext

#: No lake column has a space in its name.
KEY_COLUMNS = ("mask inner", "mask outer")


def with_mask_key(task: TaskContext, frame: DataFrame) -> DataFrame:
    """Adds the KEY_COLUMNS that `hashed` reads. Leave them out of the `select` that masks.

    As a literal, the key would be printed in Spark's plans, and so in its UI and event log. Joined rows are not.
    """
    pads = [bytearray(pad) for pad in mask_key(task)]
    row = java_class("org.apache.spark.sql.RowFactory").create(java_array("java.lang.Object", pads))
    keys = task.spark._jsparkSession.createDataFrame([row], java_schema(dict.fromkeys(KEY_COLUMNS, "binary")))
    return frame.crossJoin(F.broadcast(DataFrame(keys, task.spark)))


def hashed(value: Column, lake_type: str) -> Column:
    """HMAC-SHA256 of the value's text, in hex. NULL stays NULL."""
    inner, outer = (F.col(name) for name in KEY_COLUMNS)
    message = value if lake_type == "binary" else plain_text(value, lake_type).cast("binary")
    return F.sha2(F.concat(outer, F.unhex(F.sha2(F.concat(inner, message), 256))), 256)


def last4(value: Column, lake_type: str) -> Column:
    """The last four characters. A value that has no more than those is hidden whole."""
    text = F.lower(F.hex(value)) if lake_type == "binary" else plain_text(value, lake_type)
    return F.when(F.length(text) > SHOWN, F.substring(text, -SHOWN, SHOWN)).when(text.isNotNull(), "*" * SHOWN)


def plain_text(value: Column, lake_type: str) -> Column:
    """Equal numbers get one text, whatever their types: 7, 7.0 and 7.00 are all `7`."""
    if lake_type.startswith(("array", "struct", "map")):
        return F.to_json(value)
    text = value.cast("string")
    if lake_type in ("float", "double"):
        # Java prints 12345678 as 1.2345678E7.
        is_ordinary = F.abs(value).between(1e-3, 1e18) | (value == 0)
        return F.when(is_ordinary, plain_text(text.cast("decimal(38,19)"), "decimal")).otherwise(text)
    if lake_type.startswith("decimal"):
        # A cast would print 0.0000001 as 1E-7.
        return F.call_function("format_number", value, F.lit("0." + "#" * 38))
    return text
