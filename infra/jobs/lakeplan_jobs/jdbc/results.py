"""Brings a JDBC result into Python, each value as the text that the driver prints."""

import pickle
from typing import Any

from lakeplan_jobs.dialects.model import JdbcColumn, Row
from lakeplan_jobs.jdbc.java import JDBC_PACKAGE, java_class, java_schema

# A cell costs a call to the JVM. Converting in bulk has a fixed cost of about this many calls.
_CELLS_ONE_BY_ONE = 200
_NO_NULLS = 0


def text_rows(result: Any) -> list[Row]:
    width = result.getMetaData().getColumnCount()
    rows: list[Row] = []
    while len(rows) * width < _CELLS_ONE_BY_ONE:
        if not result.next():
            return rows
        rows.append(tuple(result.getString(position + 1) for position in range(width)))
    return rows + _remaining_rows(result, width)


def result_columns(result: Any) -> list[JdbcColumn]:
    about = result.getMetaData()
    return [
        JdbcColumn(
            name=about.getColumnLabel(position),
            type=about.getColumnTypeName(position).lower(),
            code=about.getColumnType(position),
            precision=about.getPrecision(position),
            scale=about.getScale(position),
            nullable=about.isNullable(position) != _NO_NULLS,
        )
        for position in range(1, about.getColumnCount() + 1)
    ]


def _remaining_rows(result: Any, width: int) -> list[Row]:
    """The way that `DataFrame.collect` takes: the JVM pickles all rows at once."""
    schema = java_schema({f"c{position}": "string" for position in range(width)})
    rows = java_class(f"{JDBC_PACKAGE}.JdbcUtils").resultSetToRows(result, schema).toList()
    java_class("org.apache.spark.sql.execution.python.EvaluatePython").registerPicklers()
    listed = java_class("scala.collection.JavaConverters").seqAsJavaList(rows)
    return [tuple(row) for row in pickle.loads(java_class("net.razorvine.pickle.Pickler")().dumps(listed))]
