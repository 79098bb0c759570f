"""What any JDBC driver can tell of its database."""

from collections import defaultdict
from collections.abc import Sequence

from lakeplan_jobs.dialects.model import JdbcColumn, Row, Table, decimal_type, no_identity
from lakeplan_jobs.dialects.session import Session, rows_if_allowed
from lakeplan_jobs.protocol.source import Identity

# By the codes of java.sql.Types. Integers get room, as some databases' are unsigned.
_LAKE_TYPES = {
    **dict.fromkeys((-7, 16), "boolean"),
    **dict.fromkeys((1, 12, -1, -15, -9, -16, 2005, 2011), "string"),
    **dict.fromkeys((-2, -3, -4, 2004), "binary"),
    **dict.fromkeys((6, 8), "double"),
    -6: "smallint",
    5: "smallint",
    4: "int",
    -5: "bigint",
    7: "float",
    91: "date",
    93: "timestamp_ntz",
    2014: "timestamp",
}
_DECIMAL_CODES = (2, 3)
_UNKNOWN = (None, None)
WIDER_WHEN_UNSIGNED = {"tinyint": "smallint", "smallint": "int", "int": "bigint", "bigint": "decimal(20,0)"}


def standard_lake_type(column: JdbcColumn) -> str | None:
    if column.type == "uuid":  # Some drivers call it binary.
        return None
    if column.code in _DECIMAL_CODES:
        return decimal_type(0 if column.type == "decfloat" else column.precision, column.scale)
    lake_type = _LAKE_TYPES.get(column.code)
    return WIDER_WHEN_UNSIGNED.get(lake_type or "", lake_type) if "unsigned" in column.type else lake_type


def list_tables(session: Session, catalog: str | None, size_query: str | None) -> list[Table]:
    own_catalog, own_schema = session.location()
    sized = rows_if_allowed(session, size_query) if size_query else []
    sizes = {(row[0], row[1]): (estimate(row[2]), estimate(row[3])) for row in sized}
    return [
        Table(
            catalog=catalog,
            schema=schema,
            name=name,
            kind="view" if "VIEW" in type_.upper() else "table",
            default=catalog is None and own_schema in (schema, None),
            rows=sizes.get((schema, name), _UNKNOWN)[0],
            bytes=sizes.get((schema, name), _UNKNOWN)[1],
        )
        for _, schema, name, type_, *_ in session.metadata("getTables", catalog or own_catalog, None, "%", None)
        if type_.upper() in ("TABLE", "BASE TABLE", "VIEW", "MATERIALIZED VIEW")
    ]


def estimate(text: str | None) -> int | None:
    return None if text is None else int(float(text))


def primary_key(session: Session, table: Table) -> list[str]:
    rows = session.metadata("getPrimaryKeys", table["catalog"], table["schema"], table["name"])
    return [column for _, column in sorted((int(row[4]), row[3]) for row in rows)]


def identities(rows: Sequence[Row]) -> dict[tuple[str, str], Identity]:
    """From rows of schema, table, what the id is of (`table`, `storage` or `column`), that thing's name, and the id."""
    found: dict[tuple[str, str], Identity] = defaultdict(no_identity)
    for schema, table, of, name, id_ in rows:
        if of == "table":
            found[schema, table]["table"] = id_
        elif id_ is not None:
            found[schema, table]["storage" if of == "storage" else "columns"][name] = id_
    return found


def best_keys(rows: Sequence[Sequence[str]]) -> dict[tuple[str, str], list[str]]:
    """From rows of schema, table, index, `1` for a primary key, and column, in the order of each index's columns."""
    indexes: dict[tuple[str, str, str, bool], list[str]] = defaultdict(list)
    for schema, table, index, primary, column in rows:
        indexes[schema, table, index, primary == "1"].append(column)
    worst_first = sorted(indexes.items(), key=lambda entry: (entry[0][3], -len(entry[1]), entry[0][2]))
    return {(schema, table): columns for (schema, table, _, _), columns in worst_first}
