import pytest

from lakeplan_jobs.extract.lookback import less_lookback


@pytest.mark.parametrize(
    ("cursor", "lookback", "start"),
    [
        ("2026-01-01 00:00:00.0007+00", {"seconds": 300}, "2025-12-31 23:55:00.0007+00"),
        ("2026-03-01T08:00:00.1234567", {"seconds": 86400}, "2026-02-28T08:00:00.1234567"),
        ("2026-01-02", {"seconds": 60}, "2026-01-01"),
        ("9223372036854775807", {"amount": 100}, "9223372036854775707"),
        ("1" * 37 + ".5", {"amount": 0.25}, "1" * 37 + ".25"),
        ("order-17", {}, "order-17"),
    ],
)
def test_the_start_keeps_the_cursors_spelling_and_precision(cursor, lookback, start):
    assert less_lookback(cursor, lookback) == start


@pytest.mark.parametrize("cursor", ["0001-01-01 00:00:00", "0000-00-00 00:00:00", "-infinity"])
def test_before_all_time_there_is_no_start(cursor):
    assert less_lookback(cursor, {"seconds": 60}) is None
