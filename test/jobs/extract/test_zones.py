from lakeplan_jobs.extract.zones import ByKey, Span

BY_ID = ByKey("id", 10)


def test_one_or_two_rows_of_a_zone_are_listed_and_neighbouring_zones_of_more_are_one_range():
    spans = [Span(0, 3, 3, 1), Span(1, 11, 19, 2), Span(3, 30, 35, 4), Span(2, 22, 29, 3), Span(9, 90, 99, 10)]
    assert BY_ID.finding(spans) == ["id IN (3, 11, 19) OR id BETWEEN 22 AND 35 OR id BETWEEN 90 AND 99"]


def test_rows_that_are_too_scattered_get_no_condition():
    assert BY_ID.finding([Span(zone, zone * 10, zone * 10 + 5, 3) for zone in range(0, 300, 2)]) is None
    assert BY_ID.finding([Span(zone, zone * 10, zone * 10 + 5, 2) for zone in range(3000)]) is None
