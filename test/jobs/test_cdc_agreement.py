import pytest

from lakeplan_jobs.cdc.lobs.agreement import agree


@pytest.mark.parametrize(
    ("kind", "sent", "present"),
    [
        ("decimal", "7.0000000000", "7"),
        ("boolean", "true", "t"),
        ("integer", "false", "0"),
        ("text", "ab", "ab  "),
        ("text", "left out once it became NULL", None),
        ("date", "2024-01-01T00:00:00Z", "2024-01-01"),
        ("date", None, "0000-00-00"),
        ("timestamp", "2024-01-01T10:00:00.123Z", "2024-01-01 10:00:00.123456"),
        ("instant", "2024-01-01T10:00:00Z", "2024-01-01 15:30:00 +05:30"),
    ],
)
def test_another_spelling_is_no_change(kind, sent, present):
    assert agree(kind, sent, present)


@pytest.mark.parametrize(
    ("kind", "sent", "present"),
    [
        ("integer", "1", "2"),
        ("integer", None, "2"),
        ("boolean", "true", "f"),
        ("text", None, "set since"),
        ("timestamp", "2024-01-01T10:00:00Z", "2024-01-01 11:00:00"),
        ("instant", "2024-01-01T10:00:00Z", "2024-01-01 10:00:07+00"),
        ("instant", "2024-01-01T10:00:00Z", "2024-01-02 10:00:00+00"),
    ],
)
def test_another_value_shows_that_the_row_has_moved_on(kind, sent, present):
    assert not agree(kind, sent, present)
