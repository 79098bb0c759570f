from types import SimpleNamespace

import duckdb
import pytest

from lakeplan_jobs.dialects import dialect_for
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract.cursor import next_cursor
from lakeplan_jobs.extract.cursor_values import from_start
from lakeplan_jobs.extract.tracking import tracking_of
from lakeplan_jobs.runtime.errors import TaskError


def column(name, kind="integer", type_="int"):
    return {"name": name, "kind": kind, "type": type_, "lakeType": type_, "nullable": True}


def described(*columns, key=()):
    planned = [{"name": one["name"], "source": one, "mask": None, "readAs": one["lakeType"]} for one in columns]
    return {"columns": {"table": "t", "columns": planned, "trim": False, "onBadValue": "fail"}, "key": list(key)}


def entry(*cursor, **more):
    return {"incremental": {"cursor": cursor[0], "fallbacks": list(cursor[1:]), "key": [], "deletes": False, **more}}


def test_a_list_of_cursors_selects_what_their_coalesce_would():
    condition = from_start(dialect_for("jdbc:h2:"), [column(name) for name in "abc"], "2")
    values = ", ".join(f"(VALUES (NULL), (1), (2), (3)) of_{name}({name})" for name in "abc")
    is_same = f"coalesce({condition}, false) = coalesce(coalesce(a, b, c) >= 2, true)"
    assert duckdb.sql(f"SELECT count(*), bool_and({is_same}) FROM {values}").fetchall() == [(64, True)]


def test_cursors_of_unlike_types_fail_a_named_table_and_have_a_wildcards_read_whole():
    dialect, table = (
        dialect_for("jdbc:h2:"),
        described(column("at", "timestamp", "timestamp"), column("day", "date", "date")),
    )
    assert tracking_of(dialect, table, entry("at", "day"), None)[0] is None
    with pytest.raises(TaskError, match='"day" is date'):
        tracking_of(dialect, table, {**entry("at", "day"), "name": "t"}, None)


def test_increments_end_when_the_primary_key_changes():
    table, last = described(column("id"), column("shop"), key=["id", "shop"]), {"cursor": "id", "key": ["id"]}
    with pytest.raises(TaskError, match=r"no longer \(id\).*--table t --restart"):
        tracking_of(dialect_for("jdbc:h2:"), table, entry("id", mode="merge"), last)


def test_a_rowversion_stops_short_of_open_transactions_and_is_compared_as_it_is_stored():
    dialect, version, asked = dialect_for("jdbc:sqlserver://db"), column("rv", "binary", "timestamp"), []
    session = SimpleNamespace(
        dialect=dialect, rows=lambda sql: asked.append(sql) or [("0x00000000000007D1", "0x00000000000007E0")]
    )
    table, settings = described(version), entry("rv")
    last = {"cursor": "rv", "key": [], "highest": "0x00000000000007DA", "firstColumns": ["rv"], "number": 0}
    tracking, _ = tracking_of(dialect, table, settings, last)
    cursor, start = next_cursor(None, session, [Selection("q")], table, settings["incremental"], tracking, last, None)
    assert '"rv" < MIN_ACTIVE_ROWVERSION()' in asked[0]
    assert cursor["highest"] == "0x00000000000007E0"
    assert from_start(dialect, [version], start) == '"rv" >= 0x00000000000007DA OR "rv" IS NULL'
