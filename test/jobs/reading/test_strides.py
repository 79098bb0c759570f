import pytest

from lakeplan_jobs.reading.strides import even_strides


@pytest.mark.parametrize(
    ("kind", "bounds", "count", "cuts"),
    [
        ("integer", ["1", "100"], 4, ["26", "51", "76"]),
        ("integer", ["100", "1"], 2, ["51"]),
        ("integer", ["7", "7"], 4, ["7"]),
        ("decimal", ["0", "1"], 2, ["0.500000"]),
        ("date", ["2026-01-01", "2026-01-03"], 4, ["2026-01-01", "2026-01-02"]),
        ("timestamp", ["2026-01-01", "2026-01-02T00:00"], 2, ["2026-01-01 12:00:00"]),
        ("instant", ["2026-01-01T00:00Z", "2026-01-02T00:00Z"], 2, ["2026-01-01 12:00:00+00:00"]),
    ],
)
def test_cuts_rise_and_never_repeat(kind, bounds, count, cuts):
    assert even_strides(kind, bounds, count) == cuts


@pytest.mark.parametrize("bound", ["1e999999999", "NaN", "Infinity"])
def test_a_bound_beyond_any_column_is_refused(bound):
    with pytest.raises(ValueError, match=bound):
        even_strides("integer", ["1", bound], 2)
