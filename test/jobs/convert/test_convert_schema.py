"""What a profile learns from records, and how an odd line is rewritten."""

import json

import pytest

from lakeplan_jobs.convert.json_source.learning import Learner
from lakeplan_jobs.convert.json_source.rewriting import Rewriter
from lakeplan_jobs.convert.schema.profile import MAX_FIELDS, Profile

SOURCE = {"maxDepth": 10, "partitioned": True, "sensitive": [], "clean": {"dedupe": False, "dedupeArrays": False}}


def lesson_of(*lines):
    return Learner(Profile(), SOURCE, set()).study(("file", number, line.encode()) for number, line in enumerate(lines))


def rewritten(line):
    [result] = Rewriter(lesson_of(line).profile, SOURCE).rewrite(line.encode())
    return result


@pytest.mark.parametrize(
    ("numbers", "holder"),
    [
        (["-9223372036854775808", "9223372036854775807"], "bigint"),
        (["9223372036854775808"], "decimal"),
        (["1", "0.1", "1e-300", "0.30000000000000004"], "double"),
        (["9007199254740993", "0.5"], "decimal"),
        (["99999999999999.99"], "decimal"),
        (["1" * 39], "text"),
        (["1e-300", "9007199254740993"], "text"),
        (["1e99999999999999999999"], "text"),
    ],
)
def test_numbers_get_a_type_that_holds_them_all_in_any_order(numbers, holder):
    for ordered in (numbers, numbers[::-1]):
        node = lesson_of(*(f'{{"n":{number}}}' for number in ordered)).profile.root.fields["n"]
        assert (node.digits.holder if node.kind == "number" else node.kind) == holder


def test_profiles_learned_apart_and_stored_add_up_to_one_learned_at_once():
    lines = ['{"a":{"B":[1]},"c":null,"9":1}', '{"a":{"b":[0.5],"d":true},"c":[[]]}', '{"c":"x"}']
    total = Profile()
    for line in lines:
        total.absorb(Profile.from_json(json.loads(json.dumps(lesson_of(line).profile.to_json()))))
    assert total == lesson_of(*lines).profile


def test_the_widest_object_gives_way_when_there_are_too_many_fields():
    wide = {f"k{key}": dict.fromkeys("abcdef", 1) for key in range(MAX_FIELDS // 6)}
    fields = lesson_of(json.dumps({"wide": wide, "narrow": {"a": 1}})).profile.root.fields
    assert (fields["wide"].kind, fields["narrow"].kind) == ("text", "object")


@pytest.mark.parametrize(
    ("line", "record", "clashed"),
    [
        ('{"a":1,"A":2}', '{"a":1}', True),
        ('{"A":2,"a":1}', '{"a":1}', True),
        ('{"a":1,"A":1}', '{"a":1}', False),
        ('{"a":null,"A":2}', '{"a":2}', False),
        ('{"a":{"x":1},"A":{"Y":2}}', '{"a":{"y":2,"x":1}}', False),
        ('{"a b":1,"a_b":2}', '{"a_b":2}', True),
    ],
)
def test_keys_that_share_a_name_are_merged_and_a_lost_value_is_noticed(line, record, clashed):
    assert rewritten(line) == (record, None, clashed)


@pytest.mark.parametrize("depth", [500, 100_000])
def test_a_record_that_is_nested_too_deep_is_rejected(depth):
    assert "more than 500 levels" in rewritten('{"a":' + "[" * depth + "]" * depth + "}").reason


def test_a_record_at_the_limit_of_nesting_is_kept():
    assert rewritten('{"a":' + "[" * 499 + "]" * 499 + "}").record.count("[") == 499
