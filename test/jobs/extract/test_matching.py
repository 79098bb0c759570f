import pytest

from lakeplan_jobs.extract.matching import TableMatcher


def a_table(path, kind="table"):
    schema, name = path.split(".")
    return {"catalog": None, "schema": schema, "name": name, "kind": kind, "default": schema == "public"}


TABLES = [
    *map(a_table, ["public.orders", "public.log_1", "public.Users", "public.USERS", "hr.payroll", "hr.orders"]),
    a_table("public.recent", "view"),
]


def find(*entries, denied=()):
    """An entry is a `from`, or a pair of a name and a `from`."""
    named = [
        {"from": entry.split("."), "except": [["users"]]}
        if isinstance(entry, str)
        else {"name": entry[0], "from": entry[1].split(".")}
        for entry in entries
    ]
    finder = TableMatcher(lambda _: TABLES, [pattern.split(".") for pattern in denied], lambda _: None)
    return {table.name: table.error or (table.source, table.entry) for table in finder.find(named)}


def test_a_wildcard_names_the_foreign_tables_that_it_leaves_out():
    tables, warnings = [*TABLES, a_table("hr.remote", "foreign"), a_table("hr.unwanted", "foreign")], []
    found = TableMatcher(lambda _: tables, [], warnings.append).find([{"from": ["hr", "*"], "except": [["unwanted"]]}])
    assert [table.name for table in found] == ["payroll", "orders"]
    assert warnings == ["hr.* leaves out foreign tables: hr.remote. Give each an entry, or an `except`."]


def test_a_bare_name_or_star_means_the_default_schema():
    assert find(("o", "ORDERS")) == {"o": ("public.orders", 0)}
    assert list(find("*")) == ["orders", "log_1"]


def test_a_view_is_found_by_its_name():
    assert find(("recent", "public.recent")) == {"recent": ("public.recent", 0)}


def test_the_exact_spelling_decides_between_tables_that_differ_in_case():
    assert find(("u", "public.Users")) == {"u": ("public.Users", 0)}
    assert "could mean public.Users or public.USERS" in find(("u", "public.users"))["u"]


def test_the_narrower_of_two_wildcards_wins():
    assert find("public.*", "public.log_*") == {"orders": ("public.orders", 0), "log_1": ("public.log_1", 1)}


def test_a_table_under_another_name_leaves_the_wildcard_and_frees_its_name():
    found = find("*.*", ("hr_orders", "hr.orders"))
    assert (found["orders"], found["hr_orders"]) == (("public.orders", 0), ("hr.orders", 1))


@pytest.mark.parametrize("pattern", ["*.payroll*", "PAYROLL", "hr.payroll", "shop.hr.pay*", "*payroll"])
def test_a_denied_table_is_not_found_in_any_way(pattern):
    assert list(find("hr.*", denied=[pattern])) == ["orders"]
    assert "deniedTables" in find(("p", "hr.payroll"), denied=[pattern])["p"]
    assert "hr.payroll" not in find(("p", "hr.payrol"), denied=[pattern])["p"]


def test_an_exception_that_matches_nothing_is_reported_unless_it_repeats_a_denied_pattern():
    warnings = []
    finder = TableMatcher(lambda _: TABLES, [["*", "secret*"]], warnings.append)
    finder.find([{"from": ["hr", "*"], "except": [["*", "secret*"], ["typo"]]}])
    assert warnings == ["typo in the `except` of hr.* matches no table."]
