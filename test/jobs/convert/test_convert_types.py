"""Parquet's types, the plan's `types`, and values as text."""

import io
import uuid
from datetime import UTC, date, datetime, time
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conversion import converted

from lakeplan_jobs.convert.schema.conform import Misfit, conform
from lakeplan_jobs.convert.schema.texts import as_text
from lakeplan_jobs.lake.schema import type_named

ID, NOON = uuid.UUID(int=7), datetime(2024, 6, 1, 12, 0, 0, 1)


def parquet_of(values, **options):
    pq.write_table(pa.table({"v": values}), file := io.BytesIO(), **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("value", "written", "lake_type", "read"),
    [
        (ID.bytes, pa.uuid(), "string", str(ID)),
        (time(9, 30, 0, 500), pa.time64("us"), "string", "09:30:00.0005"),
        (time(10, 0), pa.time32("ms"), "string", "10:00:00"),
        (1.5, pa.float16(), "float", 1.5),
        (2**64 - 1, pa.uint64(), "decimal(20,0)", 2**64 - 1),
        (Decimal("1" * 50), pa.decimal256(50, 0), "string", "1" * 50),
        ("a", pa.dictionary(pa.int8(), pa.string()), "string", "a"),
        ('{"a":1}', pa.json_(), "string", '{"a":1}'),
        (b"ab", pa.binary(2), "binary", b"ab"),
        (5, pa.duration("s"), "bigint", 5),
        ([NOON], pa.large_list(pa.timestamp("ns")), "array<timestamp_ntz>", [NOON]),
        ([("K", 200)], pa.map_(pa.large_string(), pa.uint8()), "map<string,smallint>", [("K", 200)]),
        ({"A": [1, 2]}, pa.struct([("A", pa.list_(pa.int8(), 2))]), "struct<a:array<tinyint>>", {"a": [1, 2]}),
        (None, pa.null(), "string", None),
    ],
)
def test_each_parquet_type_becomes_one_of_the_lake(tmp_path, value, written, lake_type, read):
    missing = [] if pa.types.is_struct(written) else [None]
    table = converted(tmp_path, parquet_of(pa.array([value, *missing], written)), sourceFormat="parquet")
    assert (table.types["v"], [row["v"] for row in table.rows]) == (lake_type, [read, *missing])


def test_a_decimal_that_is_stored_as_binary_is_read(tmp_path):
    """Kafka Connect writes it so. pyarrow cannot, so the footer's column "v" is marked as DECIMAL(10,2) in Thrift."""
    plain = parquet_of(pa.array([(-1999).to_bytes(2, "big", signed=True), b"\x07", None]), store_schema=False)
    marks = b"\x25\x0a\x15\x04\x15\x14"
    size = int.from_bytes(plain[-8:-4], "little") + len(marks)
    content = plain[:-8].replace(b"\x18\x01v\0", b"\x18\x01v" + marks + b"\0") + size.to_bytes(4, "little") + b"PAR1"
    table = converted(tmp_path, content, sourceFormat="parquet")
    assert table.types == {"v": "decimal(10,2)"}
    assert [row["v"] for row in table.rows] == [Decimal("-19.99"), Decimal("0.07"), None]


def test_columns_that_differ_only_in_case_are_merged_and_a_lost_value_is_noticed(tmp_path):
    table = converted(tmp_path, parquet_of([[], [{"A": 1, "a": 2}], [{"A": 3}]]), sourceFormat="parquet")
    assert [row["v"] for row in table.rows] == [[], [{"a": 2}], [{"a": 3}]]
    assert [(reject.rejected, reject.text) for reject in table.rejects] == [(False, '{"v":[{"A":1,"a":2}]}')]


def test_an_int96_is_an_instant(tmp_path):
    content = parquet_of(pa.array([datetime(9999, 1, 1)]), use_deprecated_int96_timestamps=True, store_schema=False)
    assert converted(tmp_path, content, sourceFormat="parquet").rows == [{"v": datetime(9999, 1, 1, tzinfo=UTC)}]


@pytest.mark.parametrize(
    ("lake_type", "text", "value", "misfit"),
    [
        ("int", "007", 7, "3000000000"),
        ("bigint", "1.0E+5", 100000, "1.5"),
        ("bigint", "-3", -3, "0x10"),
        ("decimal(4,2)", "3.1", Decimal("3.10"), "0.001"),
        ("decimal(4,2)", "99.990", Decimal("99.99"), "123"),
        ("decimal(38,18)", "1", 1, "9" * 30),
        ("double", "0.10", 0.1, "0.10000000000000001"),
        ("float", "0.5", 0.5, "16777217"),
        ("boolean", "TRUE", True, "maybe"),
        ("date", "2024-06-01", date(2024, 6, 1), "01/06/2024"),
        ("timestamp", "2024-06-01T14:00:00.0000019+02:00", NOON.replace(tzinfo=UTC), "noon"),
        ("timestamp", "2024-06-01 12:00:00.000001", NOON.replace(tzinfo=UTC), "2024-13-01"),
    ],
)
def test_a_text_gets_a_declared_type_only_if_that_holds_it_exactly(lake_type, text, value, misfit):
    assert conform(pa.array([text, "", None]), type_named(lake_type)).to_pylist() == [value, None, None]
    with pytest.raises(Misfit):
        conform(pa.array([misfit]), type_named(lake_type))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (7.0, "7"),
        (12345678.5, "12345678.5"),
        (1e-5, "1.0E-5"),
        (Decimal("0.00000010"), "0.0000001"),
        (NOON.replace(microsecond=0), "2024-06-01 12:00:00"),
        (b"", ""),
        ({"a": None, "b": [1.0, None], "c": "é"}, '{"b":[1.0,null],"c":"é"}'),
    ],
)
def test_a_value_has_the_text_that_spark_gives_it(value, text):
    assert as_text(pa.array([value, None])).to_pylist() == [text, None]
