"""Hive and Spark keep a partition's values in `key=value` folders, and leave them out of the files."""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.convert.schema.names import field_name
from lakeplan_jobs.protocol.convert import Source

_NULL = "__HIVE_DEFAULT_PARTITION__"


def folder_keys(location: str, source: Source) -> list[str]:
    """The day's folder is not among them."""
    folders = location.removeprefix(f"{source['folder']}/").split("/")[int(source["partitioned"]) : -1]
    return [name.partition("=")[0] for name in folders if "=" in name[1:]]


def with_folder_columns(frame: DataFrame, keys: list[str]) -> DataFrame:
    """They are text, as `007` must stay `007`. Where the files have such a column themselves, that one counts."""
    own = {field_name(name) for name in frame.columns}
    return frame.withColumns({key: _value_of(key) for key in keys if field_name(key) not in own})


def file_location() -> Column:
    return _unescaped(F.regexp_replace(F.input_file_name(), "^file:/+", "/"))


def _value_of(key: str) -> Column:
    value = _unescaped(F.substring_index(F.substring_index(file_location(), f"/{key}=", -1), "/", 1))
    return F.when(value != _NULL, value)


def _unescaped(text: Column) -> Column:
    """`url_decode` alone would take a + for a space, and fail on a % that stands for itself."""
    escaped = F.regexp_replace(text, r"%(?!\p{XDigit}{2})", "%25")
    return F.url_decode(F.replace(escaped, F.lit("+"), F.lit("%2B")))
