"""How CSV files are told apart and read."""

import csv
import io
import random

import pytest
from conversion import converted

from lakeplan_jobs.runtime.errors import TaskError


def table_of(folder, text, **settings):
    return converted(folder, text, sourceFormat="csv", csv=settings)


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("a;b\n1,5;2,5\n", {"a": "1,5", "b": "2,5"}),
        ('"a,b"|c\n1|2\n', {"a_b": 1, "c": 2}),
        ('a, "b"\n1, "x, y"\n', {"a": 1, "b": "x, y"}),
        ("full name\nAnn Lee\n", {"full_name": "Ann Lee"}),
        ("Sales,,\n\nA, a ,\n1,2,3\n", {"a": 1, "a_2": 2, "column_3": 3}),
        ("x\t2026-01-01\n", {"column_1": "x", "column_2": "2026-01-01"}),
        ("1\x01a,b\n", {"column_1": 1, "column_2": "a,b"}),
        (
            'version src-addr agent n\n2 10.0.0.1 "a, b" 7\n',
            {"version": 2, "src_addr": "10.0.0.1", "agent": "a, b", "n": 7},
        ),
        ('a,b\n1,5" nail\n', {"a": 1, "b": '5" nail'}),
    ],
)
def test_the_dialect_is_detected(tmp_path, text, row):
    assert table_of(tmp_path, text).rows == [row]


@pytest.mark.parametrize("seed", range(12))
def test_what_a_writer_has_quoted_or_escaped_is_read_back(tmp_path, seed):
    chance, text = random.Random(seed), io.StringIO()
    rows = [["x" + "".join(chance.choices('ab"\\,;§ \né', k=chance.randrange(6))) for _ in "abc"] for _ in range(50)]
    style = [{}, {"escapechar": "\\", "doublequote": False}, {"escapechar": "\\", "quoting": csv.QUOTE_NONE}][seed % 3]
    separator = chance.choice(",;§")
    csv.writer(text, delimiter=separator, **style).writerows([list("abc"), *rows])
    table = table_of(tmp_path, text.getvalue(), separator=separator, **({"escape": "\\"} if style else {}))
    assert [list(row.values()) for row in table.rows] == rows


def test_a_backslash_before_a_quote_or_an_n_names_its_setting(tmp_path):
    text = 'id,say\n1,"say \\"hi\\", ok"\n2,\\N\n3,"\\N"\n'
    table = table_of(tmp_path, text)
    assert 'csv: { escape: "\\\\" }' in table.rejects[0].reason
    assert "csv: { null: '\\N' }" in table.warnings[0]
    table = table_of(tmp_path, text, escape="\\", null="\\N")
    assert [row["say"] for row in table.rows] == ['say "hi", ok', None, "\\N"]


def test_rows_that_are_no_data_are_skipped_or_named_with_the_setting_that_skips_them(tmp_path):
    text = "Report\nitem,kg\n,kilos\na,1\n\ufeffitem,kg\nb,2\nTotal,3\n"
    warnings = "\n".join(table_of(tmp_path, text).warnings)
    assert all(said in warnings for said in ("repeats its header, first on line 5", "skipRows: 2", "skipLastRows: 1"))
    rows = [{"item": "a", "kg": 1}, {"item": "b", "kg": 2}]
    assert table_of(tmp_path, text, skipRows=2, skipLastRows=1).rows == rows
    assert table_of(tmp_path, "made,2024\nitem,kg,\na,1,\nb,2,\n", skipRows=1).rows == rows


def test_an_empty_line_in_one_column_is_a_null(tmp_path):
    assert table_of(tmp_path, "n\n1\n\n3\n\n").rows == [{"n": 1}, {"n": None}, {"n": 3}]


@pytest.mark.parametrize("padding", [0, 70_000])
def test_a_code_page_is_assumed_where_the_latin_ones_agree(tmp_path, padding):
    words = "\u201cGröße\u201d 5\u00a0€ \u2013 café\u2019s"
    assert table_of(tmp_path, ("a,b\n" + "1,x\n" * padding + f"2,{words}").encode("cp1252")).rows[-1]["b"] == words


@pytest.mark.parametrize(
    ("words", "encoding"),
    [("crème brûlée", "windows-1252"), ("Łódź", "windows-1250"), ("да", "windows-1251"), ("Köln", "cp850")],
)
def test_where_they_differ_the_likeliest_is_proposed(tmp_path, words, encoding):
    [reject] = table_of(tmp_path, f"a,b\n1,{words}\n".encode(encoding)).rejects
    assert reject.reason.endswith(f"the likeliest is {encoding}.")


def test_a_quote_that_is_never_closed_fails_with_its_line(tmp_path):
    with pytest.raises(TaskError, match="line 3: a quote is never closed"):
        table_of(tmp_path, 'a,b\n1,x\n2,"open\n3,x\n')
