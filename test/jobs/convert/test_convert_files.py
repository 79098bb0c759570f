"""How text files are opened and cut into records."""

import bz2
import gzip
import io

import pytest

from lakeplan_jobs.convert.csv_source.code_page import is_latin
from lakeplan_jobs.convert.csv_source.dialect import find_dialect
from lakeplan_jobs.convert.json_source.layout import is_json_lines, split_records
from lakeplan_jobs.convert.text.streams import Head, read_head
from lakeplan_jobs.runtime.errors import TaskError


def head_of(tmp_path, name, content, encoding=None):
    (tmp_path / name).write_bytes(content)
    return read_head(str(tmp_path / name), encoding, 1000)


def dialect_of(text, **settings):
    return find_dialect(Head(text, True, True), settings, "a.csv", False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_compression_and_encoding_are_told_by_the_content(tmp_path, encoding, pack):
    head = head_of(tmp_path, "a.json", pack('{"é":1}'.encode(encoding)))
    assert head.text == '{"é":1}'
    assert head.suits_spark == (encoding == "utf-8-sig" and pack is bytes)


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (gzip.compress(b"{}")[:-3], None, "a.json is truncated"),
        (b"PK\x03\x04", None, "a.json is a zip archive"),
        (b"\x81", "windows-1252", "a.json is not valid cp1252"),
        (b"{}", "klingon", '"klingon" is not an encoding'),
    ],
)
def test_a_file_that_cannot_be_read_fails_with_the_cause(tmp_path, content, encoding, message):
    with pytest.raises(TaskError, match=message):
        head_of(tmp_path, "a.json", content, encoding)


@pytest.mark.parametrize("first", ['{"a":1}', '{"a":"cut', "[1]", '[{"a":1}]', "[INFO] started", '{"a":1} x', ""])
def test_an_odd_first_line_does_not_change_how_json_lines_are_read(first):
    assert is_json_lines(Head(f'{first}\n{{"a":2}}\n', True, True))


@pytest.mark.parametrize(
    ("text", "records"),
    [
        ('[\n{"a":"]"},\n{"a":2}\n]\n[{"a":3}]', [(2, '{"a":"]"}'), (3, '{"a":2}'), (5, '{"a":3}')]),
        ('{"a":"}{"}{"a":2}', [(1, '{"a":"}{"}'), (1, '{"a":2}')]),
        ('{\n"a":1\n}\n{\n"a":2}', [(1, '{ "a":1 }'), (4, '{ "a":2}')]),
        ('{"a":1}{"a":}{"a":3}', [(1, '{"a":1}'), (1, '{"a":}'), (1, '{"a":3}')]),
        ("[]", []),
    ],
)
def test_other_layouts_are_cut_into_records_with_their_lines(text, records):
    assert not is_json_lines(Head(text, True, True))
    assert list(split_records(io.StringIO(text), "a.json")) == records


@pytest.mark.parametrize("text", ['[{"a":1},{"a":', '[{"a":1}'])
def test_a_truncated_array_fails_by_name(text):
    with pytest.raises(TaskError, match=r"a\.json"):
        list(split_records(io.StringIO(text), "a.json"))


@pytest.mark.parametrize(
    ("text", "separator", "columns", "start"),
    [
        ("a;b\n1,5;2,5\n", ";", ["a", "b"], 1),
        ('"a,b"|c\n1|2\n', "|", ["a_b", "c"], 1),
        ('a, "b"\n1, "x, y"\n', ", ", ["a", "b"], 1),
        ("name\nx\n", ",", ["name"], 1),
        ("Sales,,\n\nA, a ,\n1,2,3\n", ",", ["a", "a_2", "column_3"], 3),
        ("x\t2026-01-01\n", "\t", ["column_1", "column_2"], 1),
    ],
)
def test_the_dialect_of_a_csv_file_is_detected(text, separator, columns, start):
    dialect = dialect_of(text)
    assert (dialect.separator, dialect.columns, dialect.start) == (separator, columns, start)


@pytest.mark.parametrize(
    ("content", "is_told"),
    [
        ("Größe,café,Ávila".encode("cp1252"), True),
        ("crème".encode("cp1252"), False),  # Or the Czech "crčme".
        ("Łódź".encode("cp1250"), False),
        ("да,1".encode("cp1251"), False),
        ("Köln".encode("cp850"), False),
        ("café".encode() + b" caf\xe9", False),
    ],
)
def test_a_code_page_is_only_assumed_where_the_likely_ones_agree(tmp_path, content, is_told):
    (tmp_path / "a.csv").write_bytes(content)
    assert is_latin(str(tmp_path / "a.csv")) == is_told


def test_a_quote_that_is_never_closed_fails_with_its_line():
    text = 'a,b\n1,5" nail\n2,"open\n3,x\n'
    with pytest.raises(TaskError, match="line 3: a quote is never closed"):
        list(dialect_of(text).split(io.StringIO(text), "a.csv"))
