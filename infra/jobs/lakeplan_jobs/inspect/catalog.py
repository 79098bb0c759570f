"""The task that lists a source's tables with their sizes, columns, keys and parents."""

from collections import defaultdict

from lakeplan_jobs.columns.names import matches_pattern
from lakeplan_jobs.dialects.model import Selection, Table
from lakeplan_jobs.inspect.access import refusal_to_read
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json


def run(task: TaskContext) -> Json:
    with Database(task, task.input["connection"]).session() as session:
        dialect = session.dialect
        tables = [table for table in dialect.tables(session) if table["kind"] == "table"]
        wanted = _in_schemas(tables, task.input["schemas"], own_only=dialect.schemas_are_databases)
        refused = [table for table in wanted if refusal_to_read(session, Selection(table))]
        readable = [table for table in wanted if table not in refused]
        parents = defaultdict(set)
        for child, parent in dialect.foreign_keys(session, readable):
            parents[child].add(parent)
        structures = dialect.structures(session, readable)
    return {
        "tables": [
            {
                "path": _path(table["schema"], table["name"]),
                "inOwnDatabase": dialect.schemas_are_databases and table["default"],
                "rows": table["rows"],
                "bytes": table["bytes"],
                **structure,
                "parents": sorted(_path(*parent) for parent in parents[table["schema"], table["name"]]),
            }
            for table, structure in zip(readable, structures, strict=True)
        ],
        "unreadable": [_path(table["schema"], table["name"]) for table in refused],
    }


def _in_schemas(tables: list[Table], patterns: list[str], *, own_only: bool) -> list[Table]:
    if not patterns:
        return ([table for table in tables if table["default"]] if own_only else []) or tables
    schemas = sorted({table["schema"] or "" for table in tables})
    for pattern in patterns:
        if not any(matches_pattern(pattern, schema) for schema in schemas):
            raise TaskError(f'No schema "{pattern}" has tables. These do: {", ".join(schemas[:20]) or "none"}.')
    return [table for table in tables if any(matches_pattern(pattern, table["schema"] or "") for pattern in patterns)]


def _path(schema: str | None, name: str) -> list[str]:
    return [schema, name] if schema else [name]
