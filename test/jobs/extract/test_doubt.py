import pytest

from lakeplan_jobs.extract.doubt import doubt_about


def probe(value, checksum="a", version="1", rows=1):
    return {"value": value, "rows": rows, "checksum": checksum, "version": version}


def described(*, table="7", storage=None, columns=("id", "price", "note"), ids=None, lowest="1", widened=()):
    return {
        "relation": {"kind": "table"},
        "identity": {"table": table, "storage": storage or {"t": "1"}, "columns": ids or {}},
        "columns": {"columns": [{"name": name, "source": {"name": name, "kind": "integer"}} for name in columns]},
        "widened": list(widened),
        "incremental": {"cursor": "id", "lowest": lowest, "probes": [probe("1"), probe("9")]},
    }


INTACT = [probe("1"), probe("9")]
WRITTEN_AGAIN = [probe("1", version="2"), probe("9", version="2")]


@pytest.mark.parametrize(
    ("now", "probed"),
    [
        pytest.param(described(), INTACT, id="nothing"),
        pytest.param(described(lowest="5"), [], id="the oldest rows are purged and the newest updated"),
        pytest.param(described(), [probe("1", "b"), probe("9")], id="the oldest row is updated"),
        pytest.param(described(storage={"t": "2"}), INTACT, id="VACUUM FULL"),
        pytest.param(described(storage={"t": "2"}, widened=["id"]), WRITTEN_AGAIN, id="a wider type"),
        pytest.param(described(storage={"t": "1", "next": "5"}), INTACT, id="a new partition"),
        pytest.param(described(columns=("id", "new", "price", "note")), INTACT, id="a column in the middle"),
    ],
)
def test_the_cursor_holds_after(now, probed):
    assert doubt_about(described(), now, probed, "9") is None


@pytest.mark.parametrize(
    ("now", "probed", "reason"),
    [
        (described(table="8"), INTACT, "created again"),
        (described(storage={"t": "2"}), WRITTEN_AGAIN, "emptied"),
        (described(storage={"t": "2"}, widened=["price"]), [probe("1", "b"), probe("9", "b")], "emptied"),
        (described(), [probe("1", "b"), probe("9", "b")], "oldest rows"),
        (described(), [probe("1", "b")], "oldest rows"),
        (described(lowest="0"), [], "oldest rows"),
        (described(columns=("id", "note", "price")), INTACT, '"price"'),
    ],
)
def test_the_cursor_is_doubted(now, probed, reason):
    assert reason in doubt_about(described(), now, probed, "9")["reason"]


def test_a_column_with_another_id_is_another_column():
    before, after = ({"id": "1", "price": price, "note": "3"} for price in ("2", "4"))
    assert doubt_about(described(ids=before), described(ids=after), INTACT, "9")["swapped"] == ["price"]
