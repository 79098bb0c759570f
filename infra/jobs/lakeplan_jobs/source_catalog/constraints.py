"""The indexes, foreign keys and privileges of tables: by a dialect's own queries, or else from its driver."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import takewhile

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Row, Selection, Table
from lakeplan_jobs.protocol.catalog import ForeignKey, Index
from lakeplan_jobs.source_catalog.access import refusal_to_read
from lakeplan_jobs.source_catalog.lookup import Path, path_of, rows_about, unless_refused


def indexes_of(session: Session, tables: Sequence[Table]) -> dict[Path, list[Index]]:
    def from_driver(table: Table) -> list[Row]:
        # The last argument accepts old statistics. Without it, Oracle's driver would analyze the table.
        rows = session.metadata("getIndexInfo", table["catalog"], table["schema"], table["name"], False, True)
        whole = sorted((row for row in rows if row[5] and not row[12]), key=lambda row: int(row[7]))
        return [(row[5], "1" if row[3] in ("0", "false", "f") else "0", row[8]) for row in whole]

    def index(rows: list[Row]) -> Index:
        columns = [*takewhile(bool, (row[2] for row in rows))]
        return Index(columns=columns, unique=rows[0][1] == "1" and len(columns) == len(rows))

    groups = _grouped(session, session.dialect.catalog_queries.indexes, tables, from_driver)
    return {path: [index(rows) for rows in indexes if rows[0][2]] for path, indexes in groups.items()}


def foreign_keys_of(session: Session, tables: Sequence[Table]) -> dict[Path, list[ForeignKey]]:
    def from_driver(table: Table) -> list[Row]:
        rows = session.metadata("getImportedKeys", table["catalog"], table["schema"], table["name"])
        return [((row[11], row[2]), row[7], row[1], row[2]) for row in sorted(rows, key=lambda row: int(row[8]))]

    def key(rows: list[Row]) -> ForeignKey:
        return ForeignKey(columns=[row[1] for row in rows], references=[part for part in rows[0][2:] if part])

    groups = _grouped(session, session.dialect.catalog_queries.foreign_keys, tables, from_driver)
    return {path: [key(rows) for rows in keys] for path, keys in groups.items()}


def readable_among(session: Session, tables: Sequence[Table]) -> set[Path]:
    if query := session.dialect.catalog_queries.readable:
        return set(rows_about(session, query, tables))
    return {path_of(table) for table in tables if not refusal_to_read(session, Selection(table))}


def _grouped(
    session: Session, query: str | None, tables: Sequence[Table], from_driver: Callable[[Table], list[Row]]
) -> dict[Path, list[list[Row]]]:
    """Each table's rows, in a group for each index or key."""
    found = rows_about(session, query, tables) if query else {}
    for table in [] if query else tables:
        with unless_refused():
            found[path_of(table)] = from_driver(table) if table["kind"] != "view" else []
    grouped = {}
    for path, rows in found.items():
        by_name: dict[object, list[Row]] = defaultdict(list)
        for row in rows:
            by_name[row[0]].append(row)
        grouped[path] = [*by_name.values()]
    return grouped
