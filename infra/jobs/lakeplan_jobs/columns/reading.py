"""Reads rows of the source as the lake is to hold them, in one pass and with no Python for each row."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.columns.conversions import wire_for
from lakeplan_jobs.columns.masks import hashed, last4, with_mask_key
from lakeplan_jobs.columns.plan import FORMAT_VERSION, ColumnPlan, PlannedColumn
from lakeplan_jobs.dialects.fingerprints import BLANKS
from lakeplan_jobs.dialects.model import Selection, Wire
from lakeplan_jobs.jdbc.database import Database
from lakeplan_jobs.runtime.errors import TaskError, describe

_MISFIT = "[lakeplan misfit] "
_COUNTS = "misfits"
#: The lake names of a row's misfits, with commas between them. No lake column has a space in its name.
MISFITS = "source misfits"


class Reading:
    """`frame` has one partition, and takes one connection, for each selection. Each action on it reads the source."""

    def __init__(
        self,
        database: Database,
        plan: ColumnPlan,
        selections: Sequence[Selection],
        *,
        snapshot: str | None = None,
        fetch_rows: int = 10_000,
        pace: Callable[[DataFrame], DataFrame] = lambda rows: rows,
        marking: bool = False,
    ) -> None:
        """`pace` gets the rows as they are fetched, to slow them down.

        With `marking`, a misfit that would fail the read becomes NULL, and is named in the added column MISFITS.
        """
        if plan["formatVersion"] > FORMAT_VERSION:
            raise TaskError(f"Table {plan['table']} was surveyed by a later lakeplan. Upgrade, or run with --restart.")
        self._database = database
        self._plan = plan
        self._marking = marking
        self._counting: Any = None
        dialect = database.dialect
        # By the name under which each travels.
        self._columns = {f"c{position}": column for position, column in enumerate(plan["columns"])}
        self._wires = {
            field: wire_for(dialect, column["source"], column["readAs"])
            for field, column in self._columns.items()
            if column["mask"] != "nullify"
        } or {"none": Wire("1", "integer")}
        what = ", ".join(f"{wire.sql} AS {dialect.quote(field)}" for field, wire in self._wires.items())
        fetched = database.frame(
            [dialect.select(what, rows) for rows in selections],
            {field: wire.type for field, wire in self._wires.items()},
            snapshot=snapshot,
            fetch_rows=fetch_rows,
        )
        values = [f"{self._value(field, column)} AS `{column['name']}`" for field, column in self._columns.items()]
        if marking:
            values.append(f"{self._marks()} AS `{MISFITS}`")
        self.frame = self._masked(self._counted(pace(fetched)).selectExpr(*values))

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        """Wrap the action in it: misfits and failures of the database become TaskErrors."""
        try:
            with self._database.explained():
                yield
        except TaskError:
            raise
        except Exception as error:
            _, found, message = describe(error).partition(_MISFIT)
            if not found:
                raise
            raise TaskError(message) from error

    def nullified(self) -> dict[str, int]:
        """After the action: how many values `onBadValue: nullify` has replaced, by lake column."""
        if self._counting is None:
            return {}
        counts = self._counting.observedMetrics().apply(_COUNTS)
        found = {self._columns[field]["name"]: counts.get(place) for place, field in enumerate(self._checked())}
        return {name: count for name, count in found.items() if count}

    def _checked(self) -> list[str]:
        return [field for field, wire in self._wires.items() if wire.misfits]

    def _is_misfit(self, field: str) -> str:
        return f"{field} IS NOT NULL AND {self._wires[field].decode.format(field)} IS NULL"

    def _marks(self) -> str:
        failing = self._checked() if self._plan["onBadValue"] == "fail" else []
        marks = [f"IF({self._is_misfit(field)}, '{self._columns[field]['name']}', NULL)" for field in failing]
        return f"concat_ws(',', {', '.join(marks)})" if marks else "''"

    def _counted(self, fetched: DataFrame) -> DataFrame:
        if self._plan["onBadValue"] != "nullify" or not self._checked():
            return fetched
        counts = [F.expr(f"count_if({self._is_misfit(field)}) AS {field}") for field in self._checked()]
        # An Observation waits for ever where Spark optimises its node away. A plan that is fixed here keeps it.
        self._counting = fetched.observe(_COUNTS, *counts)._jdf.queryExecution()
        spark = fetched.sparkSession
        rows = spark._jsparkSession.internalCreateDataFrame(self._counting.toRdd(), fetched._jdf.schema(), False)
        return DataFrame(rows, spark)

    def _value(self, field: str, column: PlannedColumn) -> str:
        if column["mask"] == "nullify":
            return f"CAST(NULL AS {column['type']})"
        wire = self._wires[field]
        value = wire.decode.format(field)
        if wire.misfits and self._plan["onBadValue"] == "fail" and not self._marking:
            message = (_MISFIT + self._misfit_message(column, wire)).encode().hex()
            value = f"coalesce({value}, IF({field} IS NULL, NULL, raise_error(string(X'{message}'))))"
        return f"btrim({value}, '{BLANKS}')" if is_trimmed(self._plan, column) else value

    def _misfit_message(self, column: PlannedColumn, wire: Wire) -> str:
        """It never quotes the value, which may be one that a mask hides."""
        name = column["source"]["name"]
        return (
            f'Table {self._plan["table"]}, column "{name}": a value does not fit the lake type {column["readAs"]}, '
            f'such as {wire.misfits}. Keep the column as text with `types: {{ "{name}": string }}`, '
            "or store such values as NULL with `onBadValue: nullify`."
        )

    def _masked(self, clear: DataFrame) -> DataFrame:
        masks = {column["mask"] for column in self._plan["columns"]}
        if not masks & {"hash", "last4"}:
            return clear
        keyed = with_mask_key(self._database.task, clear) if "hash" in masks else clear
        masked = (_mask(column).alias(column["name"]) for column in self._plan["columns"])
        return keyed.select(*masked, *([MISFITS] if self._marking else []))


def is_trimmed(plan: ColumnPlan, column: PlannedColumn) -> bool:
    return plan["trim"] and column["source"]["kind"] == "text" and column["readAs"] == "string"


def nullified_note(counts: dict[str, int]) -> str:
    """`Stored as NULL: 2 values in due.`"""
    listed = ", ".join(f"{count:,} value{'' if count == 1 else 's'} in {name}" for name, count in counts.items())
    return f"Stored as NULL, as their lake type cannot hold them: {listed}."


def _mask(column: PlannedColumn) -> Column:
    value = F.col(f"`{column['name']}`")
    if column["mask"] == "hash":
        return hashed(value, column["readAs"])
    return last4(value, column["readAs"]) if column["mask"] == "last4" else value
