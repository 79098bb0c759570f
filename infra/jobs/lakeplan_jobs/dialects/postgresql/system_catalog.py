"""What PostgreSQL's system catalog says of its tables. Any user may read it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lakeplan_jobs.dialects.jdbc_catalog import best_keys, estimate
from lakeplan_jobs.dialects.model import Column, ForeignKey, JdbcColumn, Row, Structure, Table

if TYPE_CHECKING:
    from lakeplan_jobs.jdbc.session import Session

_OWN_TABLES = """pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND c.relkind IN ('r', 'p', 'v', 'm', 'f')"""
# Sizes come from the statistics: pg_table_size would wait for a table that is locked.
_TABLES = f"""SELECT n.nspname, c.relname,
  CASE WHEN c.relispartition THEN 'partition' WHEN c.relkind IN ('r', 'p') THEN 'table' ELSE 'view' END,
  pg_table_is_visible(c.oid)::int, size.tuples::int8, size.pages * current_setting('block_size')::int8
FROM {_OWN_TABLES}, LATERAL (
  WITH RECURSIVE family(id) AS (SELECT c.oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)
  SELECT sum(greatest(m.reltuples::float8, pg_stat_get_live_tuples(m.oid))) AS tuples,
    nullif(sum(m.relpages::int8 + coalesce((SELECT relpages FROM pg_class WHERE oid = m.reltoastrelid), 0)), 0) AS pages
  FROM pg_class m WHERE m.oid = ANY (ARRAY(SELECT id FROM family)) AND m.relkind IN ('r', 'm')) size
ORDER BY 1, 2"""
# A domain counts as the type under it.
_COLUMNS = f"""WITH RECURSIVE typed AS (
  SELECT n.nspname, c.relname, a.attnum, a.attname, a.attnotnull, a.atttypid AS id, a.atttypmod AS size,
    a.attndims::int AS dimensions
  FROM {_OWN_TABLES} JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped WHERE {{wanted}}
  UNION ALL SELECT nspname, relname, attnum, attname, attnotnull, typbasetype, typtypmod, typndims
  FROM typed JOIN pg_type t ON t.oid = id AND t.typtype = 'd')
SELECT nspname, relname, attname,
  CASE WHEN t.typtype IN ('e', 'c') THEN t.typnamespace::regnamespace || '.' ELSE '' END || t.typname
    || CASE WHEN dimensions > 1 THEN '[]' ELSE '' END,
  CASE WHEN t.typname = 'money' THEN scale(0::money::numeric) ELSE size END, attnotnull::int
FROM typed JOIN pg_type t ON t.oid = id AND t.typtype <> 'd' ORDER BY attnum"""
_KEYS = f"""SELECT n.nspname, c.relname, i.indexrelid, i.indisprimary::int, a.attname
FROM {_OWN_TABLES} JOIN pg_index i ON i.indrelid = c.oid,
  unnest(i.indkey) WITH ORDINALITY k(attnum, place), pg_attribute a
WHERE {{wanted}} AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
  AND a.attrelid = c.oid AND a.attnum = k.attnum AND k.place <= i.indnkeyatts
  AND (i.indisprimary OR NOT EXISTS (
    SELECT FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (i.indkey) AND NOT attnotnull))
ORDER BY k.place"""
_FOREIGN_KEYS = f"""SELECT DISTINCT n.nspname, c.relname, pn.nspname, p.relname
FROM {_OWN_TABLES} JOIN pg_constraint k ON k.conrelid = c.oid AND k.contype = 'f'
JOIN pg_class p ON p.oid = k.confrelid JOIN pg_namespace pn ON pn.oid = p.relnamespace"""


def tables(session: "Session") -> list[Table]:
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


def structures(session: "Session", tables: Sequence[Table]) -> list[Structure]:
    dialect = session.dialect
    wanted = f"c.relname IN ({', '.join(dialect.string(table['name']) for table in tables)})"
    columns: dict[tuple[str, str], list[Column]] = defaultdict(list)
    for schema, table, name, type_, size, required in session.rows(_COLUMNS.format(wanted=wanted)):
        columns[schema, table].append(dialect.column(_declared(name, type_, int(size), nullable=required == "0")))
    keys = best_keys(session.rows(_KEYS.format(wanted=wanted)))
    names = [(table["schema"] or "", table["name"]) for table in tables]
    return [Structure(columns=columns[name], key=keys.get(name, [])) for name in names]


def foreign_keys(session: "Session") -> list[ForeignKey]:
    return [ForeignKey((row[0], row[1]), (row[2], row[3])) for row in session.rows(_FOREIGN_KEYS)]


def under_row_security(session: "Session") -> set[Row]:
    """The schema and name of each table whose policies apply to this user."""
    return set(session.rows(f"SELECT n.nspname, c.relname FROM {_OWN_TABLES} WHERE row_security_active(c.oid)"))


def writable_tables(session: "Session") -> int:
    may_write = "has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE, TRUNCATE')"
    return int(session.value(f"SELECT count(*) FROM {_OWN_TABLES} WHERE c.relkind IN ('r', 'p') AND {may_write}"))


def _declared(name: str, type_: str, size: int, *, nullable: bool) -> JdbcColumn:
    """`size` is the type's modifier, in which a numeric packs its precision and scale."""
    precision, scale = divmod(size - 4, 1 << 16) if type_ == "numeric" and size >= 4 else (0, max(size, 0))
    return JdbcColumn(name, type_, precision=precision, scale=scale, nullable=nullable)
