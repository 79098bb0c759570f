import pytest

from lakeplan_jobs.extract.evolution import is_wider


@pytest.mark.parametrize(
    ("narrow", "wide"),
    [
        ("tinyint", "smallint"),
        ("int", "bigint"),
        ("int", "decimal(12,2)"),
        ("bigint", "decimal(19,0)"),
        ("decimal(10,2)", "decimal(12,2)"),
        ("decimal(10,2)", "decimal(38,6)"),
        ("float", "double"),
    ],
)
def test_a_type_widens_one_way_only(narrow, wide):
    assert is_wider(narrow, wide)
    assert not is_wider(wide, narrow)


@pytest.mark.parametrize(
    ("old", "new"),
    [("int", "string"), ("bigint", "double"), ("int", "decimal(11,2)"), ("decimal(10,2)", "decimal(10,4)")],
)
def test_a_type_that_would_change_values_is_not_wider(old, new):
    assert not is_wider(old, new)
