"""Rows of the lake as a query. The same SQL runs on DuckDB and on Spark, and changes no value."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from lakeplan_jobs.lake.model import Partition
from lakeplan_jobs.lake.schema import leaf_types
from lakeplan_jobs.lake.write.source import Attempt
from lakeplan_jobs.protocol.lake import DataFile, Layout

# Lake names have no spaces, so these cannot clash with a column.
#: The `file_key` of the file that a row is from.
FILE = "lakeplan file"
_COPY = "lakeplan copy"


class Engine(ABC):
    @abstractmethod
    def quoted(self, name: str) -> str: ...

    @abstractmethod
    def string(self, text: str) -> str: ...

    @abstractmethod
    def cast(self, sql: str, data_type: pa.DataType) -> str:
        """NULL for a text that is no such value."""

    @abstractmethod
    def read_files(self, folder: str, layout: Layout, files: Sequence[DataFile], *, with_file: bool = False) -> "Rows":
        """Partition values come from the list, so nothing is guessed from a folder's name."""

    @abstractmethod
    def collect(self, sql: str) -> list[tuple[Any, ...]]:
        """For counts and texts."""

    @abstractmethod
    def write(self, rows: "Rows", attempt: Attempt, partition: Partition | None) -> list[DataFile]: ...

    @abstractmethod
    def is_own_failure(self, error: Exception) -> bool:
        """Whether the engine has raised it, as for a file that it cannot read."""


@dataclass(frozen=True)
class Rows:
    engine: Engine
    sql: str
    schema: pa.Schema

    @property
    def columns(self) -> list[str]:
        return list(self.schema.names)

    def column(self, name: str) -> str:
        return self.engine.quoted(name)

    def type_of(self, name: str) -> pa.DataType:
        return self.schema.field(name).type

    def select(self, names: Sequence[str]) -> "Rows":
        return self.conformed(pa.schema([self.schema.field(name) for name in names]))

    def conformed(self, schema: pa.Schema) -> "Rows":
        """With exactly these columns and types. One that the rows lack is NULL."""
        types = {field.name: field.type for field in self.schema}
        values = {field.name: self.column(field.name) if field.name in types else "NULL" for field in schema}
        return self.computed(
            {
                f: values[f.name] if types.get(f.name) == f.type else self.engine.cast(values[f.name], f.type)
                for f in schema
            }
        )

    def computed(self, values: Mapping[pa.Field, str]) -> "Rows":
        what = ", ".join(f"{sql} AS {self.column(field.name)}" for field, sql in values.items())
        return Rows(self.engine, f"SELECT {what} FROM ({self.sql}) t", pa.schema(list(values)))

    def where(self, condition: str) -> "Rows":
        return self._like(f"SELECT * FROM ({self.sql}) t WHERE {condition}")

    def union(self, other: "Rows") -> "Rows":
        """By name. A column that one of them lacks is NULL in its rows."""
        schema = pa.schema([*self.schema, *(field for field in other.schema if field.name not in self.columns)])
        return union_of([self.conformed(schema), other])

    def matching(self, others: "Rows", key: Sequence[str]) -> "Rows":
        """NULL in a key is a value like any other."""
        return self._joined("SEMI", others, key)

    def not_matching(self, others: "Rows", key: Sequence[str]) -> "Rows":
        return self._joined("ANTI", others, key)

    def unlike(self, others: "Rows", compared: Sequence[str]) -> "Rows":
        """The rows that equal none of `others` in the compared columns."""
        return self._joined("ANTI", others, compared, exactly=True)

    def without(self, others: "Rows", compared: Sequence[str]) -> "Rows":
        """Each of `others` takes away one row that equals it in the compared columns."""
        taken = others.select(compared)._numbered(compared)
        return self._numbered(compared).unlike(taken, [*compared, _COPY]).select(self.columns)

    def among(self, others: "Rows", compared: Sequence[str]) -> "Rows":
        """The rows that `without` takes away."""
        taking = others.select(compared)._numbered(compared)
        return self._numbered(compared)._joined("SEMI", taking, [*compared, _COPY], exactly=True).select(self.columns)

    def distinct(self, compared: Sequence[str] = ()) -> "Rows":
        """One of each set of rows that are equal in the compared columns, or else in all."""
        return self._numbered(compared or self.columns).where(f"{self.column(_COPY)} = 1").select(self.columns)

    def keys(self, key: Sequence[str], *, repeated: bool = False) -> "Rows":
        """Each value of the key once. With `repeated`, only those that stand in several rows."""
        keys, names = self.select(key), ", ".join(map(self.column, key))
        having = " HAVING count(*) > 1" if repeated else ""
        return keys._like(f"SELECT {names} FROM ({keys.sql}) t GROUP BY {names}{having}")

    def in_files(self, count: int) -> "Rows":
        """A hint to Spark, which would write a file for each of its tasks."""
        return self._like(f"SELECT /*+ COALESCE({count}) */ * FROM ({self.sql}) t")

    def values(self, *expressions: str) -> list[tuple[Any, ...]]:
        return self.engine.collect(f"SELECT {', '.join(expressions)} FROM ({self.sql}) t")

    def count(self) -> int:
        return int(self.values("count(*)")[0][0])

    def is_empty(self) -> bool:
        return not self.engine.collect(f"SELECT 1 FROM ({self.sql}) t LIMIT 1")

    def write(self, attempt: Attempt, partition: Partition | None) -> list[DataFile]:
        return self.engine.write(self, attempt, partition)

    def _like(self, sql: str) -> "Rows":
        return Rows(self.engine, sql, self.schema)

    def _joined(self, how: str, others: "Rows", names: Sequence[str], *, exactly: bool = False) -> "Rows":
        def value(side: str, name: str) -> str:
            return self._exact(name, side) if exactly else f"{side}.{self.column(name)}"

        same = " AND ".join(f"{value('t', name)} IS NOT DISTINCT FROM {value('o', name)}" for name in names)
        return self._like(f"SELECT t.* FROM ({self.sql}) t {how} JOIN ({others.sql}) o ON {same}")

    def _numbered(self, compared: Sequence[str]) -> "Rows":
        copies = f"row_number() OVER (PARTITION BY {', '.join(self._exact(name, 't') for name in compared)} ORDER BY 1)"
        sql = f"SELECT *, {copies} AS {self.column(_COPY)} FROM ({self.sql}) t"
        return Rows(self.engine, sql, self.schema.append(pa.field(_COPY, pa.int64())))

    def _exact(self, name: str, side: str) -> str:
        """Floats are compared as text, or -0.0 would equal 0.0."""
        value = f"{side}.{self.column(name)}"
        has_floats = any(map(pa.types.is_floating, leaf_types(self.type_of(name))))
        return self.engine.cast(value, pa.string()) if has_floats else value


def union_of(each: Sequence[Rows]) -> Rows:
    """With the columns of the first."""
    first, *others = each
    alike = (rows if rows.schema == first.schema else rows.conformed(first.schema) for rows in each)
    return Rows(first.engine, " UNION ALL ".join(f"({rows.sql})" for rows in alike), first.schema) if others else first
