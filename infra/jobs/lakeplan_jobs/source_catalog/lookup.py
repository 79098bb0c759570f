"""Asks a dialect's `CatalogQueries` about many tables at once."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Row, Structure, Table
from lakeplan_jobs.dialects.session import rows_if_allowed
from lakeplan_jobs.protocol.catalog import Catalog, CatalogTable
from lakeplan_jobs.protocol.source import Column
from lakeplan_jobs.runtime.errors import TaskError, TransientError

#: A table's schema, where it has one, and its name.
Path = tuple[str, ...]

# Oracle takes no longer list.
_NAMES_AT_ONCE = 1000


def path_of(table: Table) -> Path:
    return (table["schema"], table["name"]) if table["schema"] else (table["name"],)


def words_in(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


def rows_about(session: Session, query: str, tables: Iterable[Table]) -> dict[Path, list[Row]]:
    """Each table's rows, without its name."""
    string = session.dialect.string
    names: dict[Path, list[str]] = defaultdict(list)
    for table in tables:
        names[path_of(table)[:-1]].append(string(table["name"]))
    found: dict[Path, list[Row]] = defaultdict(list)
    for schema, listed in names.items():
        for start in range(0, len(listed), _NAMES_AT_ONCE):
            sql = query.format(schema=string("".join(schema)), names=", ".join(listed[start : start + _NAMES_AT_ONCE]))
            for row in session.rows(sql):
                found[(*schema, row[0])].append(row[1:])
    return found


def parents_of_all(session: Session) -> dict[Path, list[Path]]:
    query = session.dialect.catalog_queries.parents
    parents: dict[Path, list[Path]] = defaultdict(list)
    for row in sorted(session.rows(query) if query else []):
        parents[row[:2]].append(row[2:])
    return dict(parents)


def generated_columns(session: Session, tables: Iterable[Table]) -> dict[Path, dict[str, str]]:
    """The expression of each, for the tables that have any."""
    if query := session.dialect.catalog_queries.generated:
        with unless_refused():
            found = rows_about(session, query, (table for table in tables if table["kind"] != "view"))
            return {path: {row[0]: row[1] for row in rows if row[1]} for path, rows in found.items()}
    return {}


def described(session: Session, tables: Sequence[Table], parents: dict[Path, list[Path]]) -> list[CatalogTable]:
    """With their columns and keys, the SQL of views, and what generated columns are made of."""
    definitions: dict[Path, list[Row]] = {}
    for query in session.dialect.catalog_queries.views:
        with unless_refused():
            definitions |= rows_about(session, query, (table for table in tables if table["kind"] == "view"))
    generated, answers = generated_columns(session, tables), []
    for table, structure in zip(tables, _structures(session, tables), strict=True):
        answer = outline(table, parents)
        if structure:
            answer["columns"], answer["key"] = structure["columns"], structure["key"]
        if definition := definitions.get(path_of(table), [(None,)])[0][0]:
            answer["definition"] = definition
        if expressions := generated.get(path_of(table)):
            answer["generated"] = {name: _named_in(sql, answer["columns"]) for name, sql in expressions.items()}
        answers.append(answer)
    return answers


def outline(table: Table, parents: dict[Path, list[Path]]) -> CatalogTable:
    return CatalogTable(table=table, columns=[], key=[], parents=[[*path] for path in parents.get(path_of(table), [])])


def catalog_of(session: Session, tables: list[CatalogTable], *, with_functions: bool = True) -> Catalog:
    query = session.dialect.catalog_queries.functions if with_functions else None
    functions = sorted(row[0] for row in rows_if_allowed(session, query)) if query else []
    return Catalog(tables=tables, functions=functions, schemasAreDatabases=session.dialect.schemas_are_databases)


@contextlib.contextmanager
def unless_refused() -> Iterator[None]:
    """For what a user may be refused. What is then missing is reported as unknown."""
    try:
        yield
    except TransientError:
        raise
    except TaskError:
        pass


def _named_in(expression: str, columns: Sequence[Column]) -> list[str]:
    """By words, and so never too few: MySQL's catalog spells an expression in a way that is not valid SQL."""
    words = set(words_in(expression))
    return [column["name"] for column in columns if words.issuperset(words_in(column["name"]))]


def _structures(session: Session, tables: Sequence[Table]) -> Sequence[Structure | None]:
    """Where a dialect asks table by table, one that may not be read must not hide the others."""
    with unless_refused():
        return session.dialect.structures(session, tables) if tables else []
    half = len(tables) // 2
    return [*_structures(session, tables[:half]), *_structures(session, tables[half:])] if half else [None]
