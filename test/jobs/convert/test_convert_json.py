"""Arrow's parser gives exactly what Python's gives, and takes all lines but a few."""

import json
import os
import random
from decimal import Decimal

import pytest
from conversion import converted

from lakeplan_jobs.convert.json_source import chunks, reader
from lakeplan_jobs.convert.json_source.columnar import ColumnarParser
from lakeplan_jobs.convert.json_source.records import Unfit
from lakeplan_jobs.runtime.errors import TaskError

NUMBERS = [
    *("0", "-0", "7", "1.10", "-0.0", "1e5", "2E-7", "0.30000000000000004", "0.10000000000000001", "1234567.1234567"),
    *("999999999999999", "9007199254740993", "1000000000000000000", "9223372036854775808", "1e-400", "1e400"),
    *("4.9e-324", "1.2345e-320", "1.5" + "0" * 40, "1" * 39, "NaN", "-Infinity", "01", "1.", "1e22"),
]
OTHERS = [
    *("null", "true", '"7"', '"1.5"', '"é\\n"', '"\\ud800"', '"\\udc00"', '"a\tb"', '"x: 1e-400 "', '"\\"v\\":1"'),
    *("[]", "[null,null]", "{}", '[1, "a", {"B": 2.50}]', '{"k":1,"k":2}', '{"k":1,"K":1}', '{ "a b" : [ 1.0 ] }'),
    *('{"v":{"v":1}}', '{"k":"\\u00e9"}', "[[1.5]]", '{"k":1,}', "[" * 600 + "]" * 600),
]
LINES = [
    "",
    " ",
    "null",
    "[]",
    '{"v":',
    "1}",
    '{"id":1}{"id":2}',
    '{"id":1} null {"id":2}',
    '{"id":1} 2',
    '{"ID":1,"id":2}',
]


def random_lines(chance):
    def value(choices):
        return chance.choice(choices if chance.random() > 0.004 else NUMBERS + OTHERS)

    v, item, inner = (
        chance.sample(chance.choice([NUMBERS[:14], NUMBERS[:8], OTHERS]), chance.randint(1, 2)) for _ in "123"
    )
    for number in range(600):
        key = chance.choice(["o", "O"])
        record = f'{{"id":{number},"v":{value(v)},"l":[{value(item)}],"{key}": {{"w": {value(inner)}}}}}'
        yield record if chance.random() > 0.005 else chance.choice(LINES)


def refuse(*_):
    raise Unfit


@pytest.mark.parametrize("seed", range(int(os.environ.get("LAKEPLAN_JSON_SEEDS", "20"))))
def test_random_lines_give_the_same_table_as_with_python_alone(tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    text = "\n".join(random_lines(chance))
    clean = {"dedupe": chance.random() < 0.2, "dedupeArrays": False}
    quick = converted(tmp_path, text, clean=clean)
    monkeypatch.setattr(ColumnarParser, "records", refuse)
    slow = converted(tmp_path, text, clean=clean)
    assert (quick.rejects, quick.rows) == (slow.rejects, slow.rows)


@pytest.mark.parametrize(
    "value",
    [
        lambda n: n * 10**12,
        lambda n: n / 7,
        lambda n: 2**70 + n,
        lambda n: [n, "a", None][n % 3],
        lambda n: {f"k{n}": [n, {"a": "b c"}]},
        lambda n: [{"x": n / 100, "X2": None}] * (n % 3),
    ],
)
def test_python_parses_only_a_few_lines_whatever_their_shape(tmp_path, monkeypatch, value):
    parsed, parse_line = [], reader.parse_line
    monkeypatch.setattr(reader, "parse_line", lambda line: parsed.append(line) or parse_line(line))
    assert len(converted(tmp_path, "\r\n".join(json.dumps({"v": value(n)}) for n in range(8000))).rows) == 8000
    assert len(parsed) < 1200


@pytest.mark.parametrize("key", ["v", "é (a|b) #", 'a"\\'])
def test_numbers_among_strings_keep_their_text_and_broken_ones_are_rejected(tmp_path, monkeypatch, key):
    name = json.dumps(key, ensure_ascii=False)
    good = ['"a"', json.dumps(f",{name}:1"), "1.10", "-0", "1E+5", "true", "null"]
    values = [value for bad in ("01", "1.", "1e", "-", "truer", "1 2", "NaN") for value in [*good * 60, bad]]
    text = "\n".join(f"{{{name} : {value}}}" for value in values)
    quick = converted(tmp_path, text)
    assert [value for row in quick.rows[-5:] for value in row.values()] == ["1.10", "-0", "1E+5", "true", None]
    monkeypatch.setattr(ColumnarParser, "records", refuse)
    assert (quick.rows, len(quick.rejects)) == (converted(tmp_path, text).rows, 7)


@pytest.mark.parametrize(
    ("numbers", "lake_type"),
    [
        (["-9223372036854775808", "9223372036854775807"], "bigint"),
        (["1", "9223372036854775808"], "decimal(38,0)"),
        (["1", "0.1", "1e-300", "0.30000000000000004"], "double"),
        (["9007199254740993", "0.5"], "decimal(38,6)"),
        (["0.5", "99999999999999.99"], "decimal(38,6)"),
        (["0.1", "0.10000000000000001"], "decimal(38,18)"),
        (["1", "1" * 39], "string"),
        (["0.0", "1e-400"], "string"),
        (["1e-300", "9007199254740993"], "string"),
    ],
)
def test_numbers_get_a_type_that_holds_them_all_wherever_they_are(tmp_path, numbers, lake_type):
    for ordered in (numbers, numbers[::-1]):
        written = [number for number in ordered for _ in range(200)]
        table = converted(tmp_path, "".join(f'{{"n":{number}}}\n' for number in written))
        assert table.types == {"n": lake_type}
        assert [Decimal(str(row["n"])) for row in table.rows] == list(map(Decimal, written))


@pytest.mark.parametrize(
    ("line", "row", "clashed"),
    [
        ('{"a":1,"A":2}', {"a": 1}, True),
        ('{"A":2,"a":1}', {"a": 1}, True),
        ('{"a":1,"A":1}', {"a": 1}, False),
        ('{"a":null,"A":2}', {"a": 2}, False),
        ('{"a":{"x":1},"A":{"Y":2}}', {"a": {"x": 1, "y": 2}}, False),
        ('{"a b":1,"a_b":2,"a_b_2":3}', {"a_b_3": 1, "a_b": 2, "a_b_2": 3}, False),
        ('{"-1":2,"+1":5}', {"_1": 5, "_1_2": 2}, False),
        ('{"dt":1,"record_dt":2}', {"record_dt_2": 1, "record_dt": 2}, False),
        ('{"नाम":1,"ชื่อ":2}', {"नाम": 1, "ชื่อ": 2}, False),
    ],
)
def test_only_keys_that_differ_in_case_are_merged_and_a_lost_value_is_noticed(tmp_path, line, row, clashed):
    table = converted(tmp_path, f"{line}\n" * 200)
    assert (table.rows, len(table.rejects)) == ([row] * 200, 200 * clashed)


def test_a_table_that_the_first_release_began_keeps_its_names(tmp_path):
    assert converted(tmp_path, '{"a b":1,"a_b":2,"नाम":3}', edition=None).rows == [{"a_b": 2, "न_म": 3}]


def test_the_widest_object_gives_way_when_there_are_too_many_fields(tmp_path):
    wide = {f"k{key}": dict.fromkeys("abcdef", 1) for key in range(340)}
    types = converted(tmp_path, json.dumps({"wide": wide, "narrow": {"a": 1}})).types
    assert types == {"wide": "string", "narrow": "struct<a:bigint>"}


@pytest.mark.parametrize(("depth", "rows"), [(499, 1), (500, 0), (100_000, 0)])
def test_a_record_that_is_nested_too_deep_is_rejected(tmp_path, depth, rows):
    table = converted(tmp_path, '{"a":' + "[" * depth + "]" * depth + '}\n{"b":1}\n')
    assert len(table.rows) == rows + 1
    assert all("more than 500 levels" in reject.reason for reject in table.rejects)


def test_a_long_line_is_rejected_without_being_held_and_an_endless_one_fails_its_file(tmp_path, monkeypatch):
    text = '{"a":1}\n{"a":"' + "x" * 2**24 + '"}\n{"a":2}\nbroken'
    table = converted(tmp_path, text)
    assert table.rows == [{"a": 1}, {"a": 2}]
    assert [(reject.line, len(reject.text)) for reject in table.rejects] == [(2, 2**16), (4, 6)]
    monkeypatch.setattr(chunks, "_ENDLESS", 2**22)
    with pytest.raises(TaskError, match="line 2: the line is longer than 4 MB"):
        converted(tmp_path, text)


def test_records_names_the_array_whose_items_are_the_rows(tmp_path):
    text = '{"n":"]","Body":{"items":[ {"a":1.10} ,\n{"a":"x"}, 7]}}{"body":{"items":[]}}\n{"other":[]}'
    table = converted(tmp_path, text, records="body.items")
    assert table.rows == [{"a": "1.10"}, {"a": "x"}]
    assert sorted(reject.text for reject in table.rejects) == ["7", '{"other":[]}']


def test_integers_beyond_64_bits_are_exact_and_leave_their_neighbours_alone(tmp_path):
    records = [
        {"big": sign * (10**digits - 1), "long": 2**63 - 1, "text": f'\\": {2**70},', "any": [2**70, "a"][digits % 2]}
        for digits in range(18, 39)
        for sign in (1, -1)
    ] * 4
    rows = converted(tmp_path, "\n".join(map(json.dumps, records))).rows
    assert rows == [record | {"any": str(record["any"])} for record in records]
