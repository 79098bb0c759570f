"""The task that describes all of a source's tables, for `inventory` and `discover`."""

from lakeplan_jobs.columns.names import matches_pattern
from lakeplan_jobs.dialects.model import Table
from lakeplan_jobs.protocol.catalog import Catalog
from lakeplan_jobs.protocol.inspect import CatalogInput
from lakeplan_jobs.reading.choice import open_source
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.source_catalog.constraints import foreign_keys_of, indexes_of, readable_among
from lakeplan_jobs.source_catalog.lookup import catalog_of, described, parents_of_all, path_of


def run(task: TaskWith[CatalogInput]) -> Catalog:
    with open_source(task, task.input["connection"]).session() as session:
        tables = _wanted(session.dialect.tables(session), task.input, own_only=session.dialect.schemas_are_databases)
        readable = readable_among(session, tables)
        indexes, foreign_keys = indexes_of(session, tables), foreign_keys_of(session, tables)
        answers = described(session, tables, parents_of_all(session))
        for answer in answers:
            path = path_of(answer["table"])
            answer["unreadable"] = path not in readable
            answer["unreadableColumns"] = [c["name"] for c in answer["columns"] if not session.dialect.is_readable(c)]
            answer["indexes"] = indexes.get(path, [])
            answer["foreignKeys"] = foreign_keys.get(path, [])
        return catalog_of(session, answers)


def _wanted(tables: list[Table], asked: CatalogInput, *, own_only: bool) -> list[Table]:
    def is_in(patterns: list[str], table: Table) -> bool:
        return any(matches_pattern(pattern, table["schema"] or "") for pattern in patterns)

    if not asked["schemas"]:
        if not own_only or not any(table["default"] for table in tables):
            return tables
        return [table for table in tables if table["default"] or is_in(asked["otherDatabases"], table)]
    for pattern in asked["schemas"]:
        if not any(is_in([pattern], table) for table in tables):
            schemas = sorted({table["schema"] or "" for table in tables})
            raise TaskError(f'No schema "{pattern}" has tables. These do: {", ".join(schemas[:20]) or "none"}.')
    return [table for table in tables if is_in(asked["schemas"], table)]
