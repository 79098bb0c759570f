"""What PostgreSQL's system catalog says of its tables. Any user may read it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.jdbc_catalog import best_keys, estimate, identities
from lakeplan_jobs.dialects.model import Column, JdbcColumn, Row, Structure, Table
from lakeplan_jobs.dialects.session import Session

_OWN_TABLES = """pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND c.relkind IN ('r', 'p', 'v', 'm', 'f')"""
# A table with its partitions or children, at any depth.
_FAMILY = (
    "WITH RECURSIVE family(id) AS (SELECT {} UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)"
)
_IS_PARTITION = (
    "EXISTS (SELECT FROM pg_inherits JOIN pg_class p ON p.oid = inhparent AND p.relkind = 'p' WHERE inhrelid = c.oid)"
)
# From version 18 on, a NOT NULL that is NOT VALID shows in `attnotnull` too.
_NEVER_NULL = """({0}.attnotnull AND NOT EXISTS (SELECT FROM pg_constraint
  WHERE conrelid = {0}.attrelid AND contype = 'n' AND NOT convalidated AND conkey = ARRAY[{0}.attnum]))"""
# Servers before 12 lack the column.
_LOOSE_COLLATION = "SELECT FROM pg_collation o WHERE {} AND to_jsonb(o) ->> 'collisdeterministic' = 'false'"
_UNENCODED = "(getdatabaseencoding() = 'SQL_ASCII')::int"
_FIRST_USER_ID = 16384
LOCKED_TABLES = f"""SELECT count(*) FROM pg_locks l JOIN pg_class c ON c.oid = l.relation
WHERE l.pid = pg_backend_pid() AND c.relkind IN ('r', 'm') AND c.oid >= {_FIRST_USER_ID}"""
# The server counts rows twice that a session has inserted just before its ANALYZE.
_LIVE_ROWS = """least(pg_stat_get_live_tuples(m.oid),
  pg_stat_get_tuples_inserted(m.oid) - pg_stat_get_tuples_deleted(m.oid))"""
# Sizes come from the statistics: pg_table_size would wait for a table that is locked.
_TABLES = f"""SELECT n.nspname, c.relname,
  CASE WHEN {_IS_PARTITION} THEN 'partition'
    WHEN c.relkind IN ('r', 'p') THEN 'table' WHEN c.relkind = 'f' THEN 'foreign' ELSE 'view' END,
  pg_table_is_visible(c.oid)::int, size.tuples::int8, size.pages * current_setting('block_size')::int8
FROM {_OWN_TABLES}, LATERAL (
  {_FAMILY.format("c.oid")}
  SELECT sum(greatest(m.reltuples::float8, {_LIVE_ROWS})) AS tuples,
    nullif(sum(m.relpages::int8 + coalesce((SELECT relpages FROM pg_class WHERE oid = m.reltoastrelid), 0)), 0) AS pages
  FROM pg_class m WHERE m.oid = ANY (ARRAY(SELECT id FROM family)) AND m.relkind IN ('r', 'm')) size
ORDER BY 1, 2"""
# Each read asks the next three. OFFSET 0 keeps the planner from trying every order of their joins, which would cost a
# small table more than its rows.
_TYPE = """LATERAL (SELECT typname, typnamespace, typtype, typbasetype, typtypmod, typndims FROM pg_type
  WHERE oid = id OFFSET 0) t"""
# A domain counts as the type under it.
_COLUMNS = f"""WITH RECURSIVE typed AS (
  SELECT c.nspname, c.relname, a.attnum, a.attname, {_NEVER_NULL.format("a")} AS required,
    a.attcollation, a.atttypid AS id, a.atttypmod AS size, a.attndims::int AS dimensions
  FROM (SELECT c.oid, n.nspname, c.relname FROM {_OWN_TABLES} WHERE {{wanted}} OFFSET 0) c,
    LATERAL (SELECT * FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped OFFSET 0) a
  UNION ALL SELECT nspname, relname, attnum, attname, required, attcollation, typbasetype, typtypmod, typndims
  FROM typed, {_TYPE} WHERE t.typtype = 'd')
SELECT nspname, relname, attname,
  CASE WHEN t.typtype IN ('e', 'c') THEN t.typnamespace::regnamespace || '.' ELSE '' END || t.typname
    || CASE WHEN dimensions > 1 THEN '[]' ELSE '' END,
  CASE WHEN t.typname = 'money' THEN scale(0::money::numeric) ELSE size END, required::int,
  (t.typname = 'citext'
    OR EXISTS ({_LOOSE_COLLATION.format(f"o.oid = attcollation AND o.oid >= {_FIRST_USER_ID}")}))::int,
  {_UNENCODED}
FROM typed, {_TYPE} WHERE t.typtype <> 'd' ORDER BY attnum"""
# An index does not cover the rows of children, and one that is deferrable is not checked under replication.
_KEYS = f"""SELECT c.nspname, c.relname, i.indexrelid, i.indisprimary::int,
  (SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND attnum = k.attnum)
FROM (SELECT c.oid, n.nspname, c.relname FROM {_OWN_TABLES} WHERE {{wanted}}
  AND (c.relkind = 'p' OR NOT EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid)) OFFSET 0) c,
  LATERAL (SELECT * FROM pg_index i
    WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
      AND i.indimmediate AND (i.indisprimary OR NOT EXISTS (SELECT FROM pg_attribute m
        WHERE m.attrelid = c.oid AND m.attnum = ANY (i.indkey) AND NOT {_NEVER_NULL.format("m")})) OFFSET 0) i,
  unnest(i.indkey) WITH ORDINALITY k(attnum, place)
WHERE k.place <= array_length(i.indclass::oid[], 1) ORDER BY k.place"""
_IDS = f"""SELECT n.nspname, c.relname, ids.* FROM {_OWN_TABLES}, LATERAL (
  {_FAMILY.format("c.oid")}
  SELECT 'table', '', c.oid::text
  UNION ALL SELECT 'storage', relnamespace::regnamespace || '.' || relname, relfilenode::text
  FROM pg_class WHERE oid = ANY (ARRAY(SELECT id FROM family)) AND relkind IN ('r', 'm')
  UNION ALL SELECT 'column', attname::text, attnum::text
  FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) ids
WHERE {{wanted}} AND c.relkind IN ('r', 'p', 'm')"""
# The driver names a zone as it connects, which hides the server's. These are the settings that it would overrule.
_SET_ZONE = """SELECT substr(setting, 10) FROM pg_db_role_setting, unnest(setconfig) setting
WHERE setting ILIKE 'timezone=%' AND setrole = 0
  AND setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
ORDER BY setdatabase DESC"""
_MAY_READ_FILES = """SELECT 1 WHERE has_table_privilege('pg_file_settings', 'SELECT')
  AND has_function_privilege('pg_show_all_file_settings()', 'EXECUTE')"""
_FILE_ZONE = "SELECT setting FROM pg_file_settings WHERE name ILIKE 'timezone' ORDER BY seqno DESC"
_UTC = ("utc", "etc/utc", "gmt", "etc/gmt", "uct", "universal", "zulu")
# A view depends on the zone if its rule, or that of a view under it, has CURRENT_DATE or the like, prints an instant,
# or calls a function that is not immutable and is either the user's own or takes or makes an instant.
_BOUND_TO_ZONE = rf"""SELECT n.nspname, c.relname FROM {_OWN_TABLES} WHERE {{wanted}} AND EXISTS (
  WITH RECURSIVE under(id) AS (SELECT c.oid WHERE c.relkind = 'v'
    UNION SELECT v.oid FROM under JOIN pg_rewrite r ON r.ev_class = id
    JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass
    JOIN pg_class v ON v.oid = d.refobjid AND v.relkind = 'v')
  SELECT FROM under JOIN pg_rewrite r ON r.ev_class = id
  WHERE r.ev_action::text ~ 'SQLVALUEFUNCTION :op [012578] |COERCEVIAIO :arg [^:]+:[^A-Z]*type 1184 ' OR EXISTS (
    SELECT FROM regexp_matches(r.ev_action::text, 'funcid ([0-9]+)', 'g') called
    JOIN pg_proc p ON p.oid = called[1]::oid
    WHERE p.provolatile <> 'i' AND (p.oid >= {_FIRST_USER_ID}
      OR p.pronargs > 0 AND 1184 = ANY (p.proargtypes::oid[] || p.prorettype))))"""


class Zone(NamedTuple):
    name: str
    #: Otherwise it is the zone of the server's log, which is mostly the same.
    is_certain: bool


def tables(session: Session) -> list[Table]:
    return [
        Table(
            catalog=None,
            schema=schema,
            name=name,
            kind=kind,
            default=visible == "1",
            rows=estimate(rows),
            bytes=estimate(size),
        )
        for schema, name, kind, visible, rows, size in session.rows(_TABLES)
    ]


def structures(session: Session, dialect: Dialect, tables: Sequence[Table]) -> list[Structure]:
    wanted = _wanted(dialect, tables)
    columns: dict[tuple[str, str], list[Column]] = defaultdict(list)
    for schema, table, name, type_, size, required, *flags in session.rows(_COLUMNS.format(wanted=wanted)):
        described = JdbcColumn(
            name, type_, 0, *declared_digits(type_, int(size)), required == "0", *(flag == "1" for flag in flags)
        )
        columns[schema, table].append(dialect.column(described))
    keys = best_keys(session.rows(_KEYS.format(wanted=wanted)))
    ids = identities(session.rows(_IDS.format(wanted=wanted)))
    names = [(table["schema"] or "", table["name"]) for table in tables]
    return [Structure(columns=columns[name], key=keys.get(name, []), identity=ids[name]) for name in names]


def of_any_text(session: Session) -> tuple[bool, bool]:
    """Whether any text of the database may be `caseless`, and `unencoded`. No built-in collation is caseless."""
    loose = _LOOSE_COLLATION.format(f"o.oid >= {_FIRST_USER_ID}")
    [(caseless, unencoded)] = session.rows(f"SELECT EXISTS ({loose})::int, {_UNENCODED}")
    return caseless == "1", unencoded == "1"


def most_pages(session: Session, table_id: str) -> int:
    """Of the table or any of its partitions. 0 under a grant on single columns, which does not cover `ctid`."""
    size = "SELECT max(pg_relation_size(id)) / current_setting('block_size')::int8 FROM family"
    return int(session.value(f"{_FAMILY.format(table_id)} {size} WHERE has_table_privilege({table_id}, 'SELECT')") or 0)


def time_zone(session: Session) -> Zone:
    """That of a client which names none."""
    name = session.value(_SET_ZONE) or (session.value(_MAY_READ_FILES) and (session.value(_FILE_ZONE) or "GMT"))
    return Zone(name, is_certain=True) if name else Zone(session.value("SHOW log_timezone"), is_certain=False)


def views_bound_to_zone(session: Session, dialect: Dialect, views: Sequence[Table]) -> set[Row]:
    """The schema and name of each that may show other values in UTC than to the database's other clients."""
    zone = time_zone(session)
    if zone.is_certain and zone.name.lower() in _UTC:
        return set()
    return set(session.rows(_BOUND_TO_ZONE.format(wanted=_wanted(dialect, views))))


def under_row_security(session: Session) -> set[Row]:
    """The schema and name of each table whose policies apply to this user."""
    return set(session.rows(f"SELECT n.nspname, c.relname FROM {_OWN_TABLES} WHERE row_security_active(c.oid)"))


def unlogged_on_standby(session: Session) -> set[Row]:
    """With the tables that have such a partition or child."""
    unlogged = "SELECT FROM family JOIN pg_class m ON m.oid = id AND m.relpersistence = 'u'"
    has_one = f"EXISTS ({_FAMILY.format('c.oid')} {unlogged})"
    return set(session.rows(f"SELECT n.nspname, c.relname FROM {_OWN_TABLES} WHERE pg_is_in_recovery() AND {has_one}"))


def has_toast(table_id: str) -> str:
    """A query for whether the table keeps any value outside its row."""
    toasted = "SELECT FROM family JOIN pg_class ON oid = id WHERE pg_relation_size(nullif(reltoastrelid, 0)) > 0"
    return f"{_FAMILY.format(table_id)} SELECT EXISTS ({toasted})"


def writable_tables(session: Session) -> int:
    may_write = "has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE, TRUNCATE')"
    return int(session.value(f"SELECT count(*) FROM {_OWN_TABLES} WHERE c.relkind IN ('r', 'p') AND {may_write}"))


def _wanted(dialect: Dialect, tables: Sequence[Table]) -> str:
    schemas = ", ".join(sorted({dialect.string(table["schema"] or "") for table in tables}))
    names = ", ".join(sorted({dialect.string(table["name"]) for table in tables}))
    return f"n.nspname IN ({schemas}) AND c.relname IN ({names})"


def declared_digits(type_: str, size: int) -> tuple[int, int]:
    """The precision and scale. `size` is the type's modifier, in which a numeric packs them."""
    return divmod(size - 4, 1 << 16) if type_ == "numeric" and size >= 4 else (0, max(size, 0))
