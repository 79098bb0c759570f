"""SQLite, whose driver reports narrower types than a column holds, and cuts values down to them."""

from lakeplan_jobs.dialects.catalog_queries import SQLITE
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Column, JdbcColumn, Wire

_WIDEST = {"smallint": "bigint", "int": "bigint", "float": "double"}
# The values that are not of their column's declared type, which the driver would turn into 0 or round.
_STRAYS = {"integer": "typeof({0}) <> 'integer'", "float": "typeof({0}) <> 'real'", "boolean": "{0} NOT IN (0, 1)"}


class Sqlite(Dialect):
    row_limit = "LIMIT {}"
    catalog_queries = SQLITE
    now = "SELECT datetime('now'), datetime('now', 'localtime')"

    def lake_type(self, column: JdbcColumn) -> str | None:
        lake_type = super().lake_type(column)
        return _WIDEST.get(lake_type or "", lake_type)

    def text(self, column: Column, value: str) -> str:
        """As it is, a float is printed with 15 digits."""
        if column["kind"] in ("float", "decimal"):
            return f"CASE typeof({value}) WHEN 'real' THEN quote({value}) ELSE {value} END"
        return value

    def wire(self, column: Column) -> Wire:
        if column["kind"] not in _STRAYS:
            return super().wire(column)
        name = self.quote(column["name"])
        is_stray = f"{name} IS NOT NULL AND {_STRAYS[column['kind']].format(name)}"
        sql = f"CASE WHEN {is_stray} THEN '!' ELSE {self.text(column, name)} END"
        return Wire(sql, "string", f"try_cast({{0}} AS {column['lakeType']})", "a value of another type")


DIALECT = Sqlite()
