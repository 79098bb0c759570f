"""How each database tells what its views and generated columns read, and its indexes, foreign keys and functions."""

from typing import NamedTuple


class CatalogQueries(NamedTuple):
    """`{schema}` stands for one schema's name, and `{names}` for a list of tables in it. Rows start with the table."""

    #: Then the view's SQL.
    views: tuple[str, ...] = (
        "SELECT table_name, view_definition FROM information_schema.views "
        "WHERE table_schema = {schema} AND table_name IN ({names})",
    )
    #: Then a generated column, and the expression that computes it.
    generated: str | None = None
    #: Then the index, 1 if it is unique, and a column or NULL for an expression, in their order. None: ask the driver.
    indexes: str | None = None
    #: Then the key's name, a column, and the other table's schema and name. None: ask the driver.
    foreign_keys: str | None = None
    #: Those that the user may read. None: try each.
    readable: str | None = None
    #: Of the whole database: each child's or partition's schema and name, then its parent's.
    parents: str | None = None
    #: Of the whole database: only their names.
    functions: str | None = None


_PG_TABLES = (
    "pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace AND n.nspname = {schema} AND c.relname IN ({names})"
)
POSTGRESQL = CatalogQueries(
    # With no search path for this transaction, each table's name is printed with its schema.
    views=(
        f"SELECT c.relname, pg_get_viewdef(c.oid) FROM set_config('search_path', '', true) path, {_PG_TABLES} "
        "WHERE c.relkind IN ('v', 'm') AND path = ''",
    ),
    # Servers before 12 lack `attgenerated`.
    generated=f"""SELECT c.relname, a.attname, pg_get_expr(d.adbin, d.adrelid)
FROM {_PG_TABLES} JOIN pg_attrdef d ON d.adrelid = c.oid
JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = d.adnum AND to_jsonb(a) ->> 'attgenerated' <> ''""",
    indexes=f"""SELECT c.relname, i.indexrelid, i.indisunique::int, a.attname
FROM {_PG_TABLES} JOIN pg_index i ON i.indrelid = c.oid AND i.indisvalid AND i.indpred IS NULL
CROSS JOIN unnest(i.indkey) WITH ORDINALITY k(attnum, place)
LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.attnum
WHERE k.place <= array_length(i.indclass::oid[], 1) ORDER BY k.place""",
    foreign_keys=f"""SELECT c.relname, f.oid, a.attname, pn.nspname, p.relname
FROM {_PG_TABLES} JOIN pg_constraint f ON f.conrelid = c.oid AND f.contype = 'f'
JOIN pg_class p ON p.oid = f.confrelid JOIN pg_namespace pn ON pn.oid = p.relnamespace
CROSS JOIN unnest(f.conkey) WITH ORDINALITY k(attnum, place)
JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.attnum ORDER BY k.place""",
    readable=f"SELECT c.relname FROM {_PG_TABLES} "
    "WHERE has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')",
    parents="""SELECT n.nspname, c.relname, pn.nspname, p.relname FROM pg_inherits
JOIN pg_class c ON c.oid = inhrelid AND c.relkind IN ('r', 'p', 'f') JOIN pg_namespace n ON n.oid = c.relnamespace
JOIN pg_class p ON p.oid = inhparent JOIN pg_namespace pn ON pn.oid = p.relnamespace""",
    # Those of extensions are left out, as are triggers, which no query can call.
    functions="""SELECT DISTINCT p.proname FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND p.prorettype <> 'trigger'::regtype
  AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')""",
)

_MYSQL_TABLES = "table_schema = {schema} AND table_name IN ({names})"
MYSQL = CatalogQueries(
    generated="SELECT table_name, column_name, generation_expression FROM information_schema.columns "
    f"WHERE {_MYSQL_TABLES} AND generation_expression <> ''",
    indexes="SELECT table_name, index_name, non_unique = 0, column_name FROM information_schema.statistics "
    f"WHERE {_MYSQL_TABLES} AND index_type NOT IN ('FULLTEXT', 'SPATIAL') ORDER BY seq_in_index",
    foreign_keys="SELECT table_name, constraint_name, column_name, referenced_table_schema, referenced_table_name "
    f"FROM information_schema.key_column_usage WHERE {_MYSQL_TABLES} AND referenced_table_name IS NOT NULL "
    "ORDER BY ordinal_position",
    # Only the tables on which the user has some privilege are listed at all.
    readable=f"SELECT table_name FROM information_schema.tables WHERE {_MYSQL_TABLES}",
    functions="SELECT DISTINCT routine_name FROM information_schema.routines "
    "WHERE routine_type = 'FUNCTION' AND routine_schema = DATABASE()",
)

SQLITE = CatalogQueries(views=("SELECT name, sql FROM sqlite_master WHERE type = 'view' AND name IN ({names})",))

# information_schema would cut a view's text at 4,000 characters. A user's function is always called with its schema.
SQL_SERVER = CatalogQueries(
    views=(
        "SELECT name, OBJECT_DEFINITION(object_id) FROM sys.views "
        "WHERE SCHEMA_NAME(schema_id) = {schema} AND name IN ({names})",
    ),
    generated="SELECT t.name, c.name, c.definition FROM sys.computed_columns c JOIN sys.tables t "
    "ON t.object_id = c.object_id WHERE SCHEMA_NAME(t.schema_id) = {schema} AND t.name IN ({names})",
)

ORACLE = CatalogQueries(
    views=(
        "SELECT view_name, text FROM all_views WHERE owner = {schema} AND view_name IN ({names})",
        "SELECT mview_name, query FROM all_mviews WHERE owner = {schema} AND mview_name IN ({names})",
    ),
    generated="SELECT table_name, column_name, data_default FROM all_tab_cols "
    "WHERE owner = {schema} AND table_name IN ({names}) AND virtual_column = 'YES'",
    functions="SELECT DISTINCT object_name FROM all_objects WHERE object_type = 'FUNCTION' AND oracle_maintained = 'N'",
)

SYBASE_IQ = CatalogQueries(
    views=("SELECT viewname, viewtext FROM SYS.SYSVIEWS WHERE vcreator = {schema} AND viewname IN ({names})",),
)
