import pytest

from lakeplan_jobs.dialects import dialect_for
from lakeplan_jobs.dialects.jdbc_catalog import best_keys
from lakeplan_jobs.dialects.model import Access, Column, JdbcColumn, TlsFiles
from lakeplan_jobs.runtime.errors import TaskError


def address(url, *, tls=None):
    return dialect_for(url).address(Access(url, "lakeplan p", writable=False, own_driver=False, tls=tls))


@pytest.mark.parametrize("url", ["jdbc:h2:mem:x", "jdbc:model:x", "jdbc:aws-wrapper:postgresql://db/x"])
def test_a_scheme_without_a_dialect_gets_the_generic_one(url):
    assert type(dialect_for(url)).__name__ == "Dialect"


@pytest.mark.parametrize("text", ["'?'", "'it''s ?'", r"E'\' ?'", '"a?"', "-- ?\n", "/* ? */", "$$?$$", "$a$ $$ ? $a$"])
def test_a_question_mark_is_doubled_only_outside_of_quotes_and_comments(text):
    assert dialect_for("jdbc:postgresql:").for_prepared_statement(f"{text} ?| x") == f"{text} ??| x"


def test_a_url_keeps_its_parameters_but_for_those_that_would_undo_a_promise():
    url, properties = address("jdbc:postgresql://db/x?currentSchema=a&READONLY=false&preferQueryMode=simple")
    assert url == "jdbc:postgresql://db/x?currentSchema=a"
    assert properties["readOnly"] == "true"


def test_what_a_mariadb_url_asks_of_tls_reaches_the_driver_of_mysql():
    assert address("jdbc:mariadb://db/x?sslMode=verify-full")[0] == "jdbc:mysql://db/x?sslMode=VERIFY_IDENTITY"


@pytest.mark.parametrize(
    ("url", "tls", "said"),
    [
        ("jdbc:sybase:Tds:db:2638", TlsFiles("require"), "cannot set up `tls`"),
        ("jdbc:oracle:thin:@//db/x", TlsFiles("require"), "tcps://"),
        ("jdbc:sqlserver://db", TlsFiles("require", key_store="key.p12"), "no client certificate"),
    ],
)
def test_tls_that_cannot_be_had_is_refused_and_not_ignored(url, tls, said):
    with pytest.raises(TaskError, match=said):
        address(url, tls=tls)


@pytest.mark.parametrize(
    ("scheme", "state", "code", "fault"),
    [
        ("postgresql", "08006", 0, "unreachable"),
        ("postgresql", "53300", 0, "crowded"),
        ("postgresql", "42501", 0, "privilege"),
        ("postgresql", "22012", 0, None),
        ("mysql", "42000", 1226, "crowded"),
        ("mysql", "42000", 1064, "sql"),
    ],
)
def test_a_vendors_code_decides_a_fault_before_the_class_of_its_state(scheme, state, code, fault):
    assert dialect_for(f"jdbc:{scheme}:").fault(state, code) == fault


@pytest.mark.parametrize("scheme", ["postgresql", "mysql", "sqlserver", "oracle", "sybase"])
def test_a_bound_of_a_number_must_be_a_number(scheme):
    column = Column(name="id", type="int", kind="integer", lakeType="int", nullable=False)
    with pytest.raises(TaskError, match="must be numbers"):
        dialect_for(f"jdbc:{scheme}:").literal(column, "1 OR 1 = 1")


def test_the_key_is_the_primary_one_or_else_the_shortest():
    wide, narrow = [("wide", "a"), ("wide", "b")], [("narrow", "c")]
    rows = [("s", "with", index, "1" if index == "wide" else "0", column) for index, column in wide + narrow]
    rows += [("s", "without", index, "0", column) for index, column in wide + narrow]
    assert best_keys(rows) == {("s", "with"): ["a", "b"], ("s", "without"): ["c"]}


def test_on_sql_server_a_with_leaves_its_subqueries_and_is_said_once():
    definitions = " [a)] (n) AS (SELECT ')' FROM t WITH (NOLOCK)), -- (\n b AS (SELECT '(WITH')"
    twice = " UNION ALL ".join([f"SELECT n FROM (/* c */ with{definitions} SELECT n FROM b) q"] * 2)
    rest = " UNION ALL ".join(["SELECT n FROM (/* c */  SELECT n FROM b) q"] * 2)
    assert dialect_for("jdbc:sqlserver:").hoisted(twice) == (f"WITH {definitions}\n", rest)


@pytest.mark.parametrize(("type_", "code"), [("hr.address", 2002), ("hr.phones", 2003), ("bfile", -13)])
def test_what_oracles_driver_would_print_as_null_is_not_read(type_, code):
    dialect = dialect_for("jdbc:oracle:")
    assert not dialect.is_readable(dialect.column(JdbcColumn("c", type_, code)))
    assert dialect.is_readable(dialect.column(JdbcColumn("c", "sys.xmltype", 2007)))
