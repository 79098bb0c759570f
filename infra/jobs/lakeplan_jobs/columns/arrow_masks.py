"""The masks `hash` and `last4` on Arrow's columns, computed by DuckDB. They equal those of `spark_masks.py`."""

import pyarrow as pa

from lakeplan_jobs.columns.duck_text import text_of
from lakeplan_jobs.columns.mask_key import SHOWN, MaskKey
from lakeplan_jobs.runtime.duck import open_duckdb


class ArrowMasks:
    """For one thread, and for the lake types of which `has_text` holds."""

    def __init__(self, key: MaskKey | None) -> None:
        self._key = key
        self._duckdb = open_duckdb(threads=1)

    def hashed(self, values: pa.Array, lake_type: str) -> pa.Array:
        """HMAC-SHA256 of the value's text, in hex. NULL stays NULL."""
        message = "v" if lake_type == "binary" else f"encode({_plain_text(lake_type)})"
        return self._computed(f"sha256($2::BLOB || unhex(sha256($1::BLOB || {message})))", values, *(self._key or ()))

    def last4(self, values: pa.Array, lake_type: str) -> pa.Array:
        """The last four characters. A value that has no more than those is hidden whole."""
        text = "lower(hex(v))" if lake_type == "binary" else _plain_text(lake_type)
        shown = f"WHEN length({text}) > {SHOWN} THEN right({text}, {SHOWN})"
        return self._computed(f"CASE {shown} WHEN v IS NOT NULL THEN '{'*' * SHOWN}' END", values)

    def close(self) -> None:
        self._duckdb.close()

    def _computed(self, sql: str, values: pa.Array, *parameters: bytes) -> pa.Array:
        self._duckdb.register("clear", pa.table({"v": values}).__arrow_c_stream__())
        masked = self._duckdb.sql(f"SELECT {sql} FROM clear", params=parameters).to_arrow_table()
        return masked.column(0).combine_chunks().cast(pa.string())


def _plain_text(lake_type: str) -> str:
    """Equal numbers get one text, whatever their types: 7 and 7.00 are both `7`."""
    text = text_of("v", lake_type)
    has_fraction = lake_type.startswith("decimal") and not lake_type.endswith(",0)")
    return f"rtrim(rtrim({text}, '0'), '.')" if has_fraction else text
