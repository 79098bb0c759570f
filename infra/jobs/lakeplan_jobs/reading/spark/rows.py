"""Reads rows of the source as the lake is to hold them, in one pass and with no Python for each row."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from py4j.protocol import Py4JError
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.columns.conversions import misfit_message, wire_for
from lakeplan_jobs.columns.fingerprints import lake_spelling, source_spelling
from lakeplan_jobs.columns.plan import check_format, is_trimmed
from lakeplan_jobs.columns.spark_masks import hashed, last4, with_mask_key
from lakeplan_jobs.dialects.fingerprints import BLANKS
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection, Snapshot, Wire
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.protocol.source import Description, PlannedColumn
from lakeplan_jobs.reading.pacing import pace_of
from lakeplan_jobs.reading.shares import fetch_rows
from lakeplan_jobs.reading.spark.pacing import paced
from lakeplan_jobs.reading.spark.progress import Progress
from lakeplan_jobs.runtime.errors import TaskError, describe

_FAILURE = "[lakeplan misfit] "
_COUNTS = "misfits"
#: The lake names of a row's misfits and misread values, with commas between them. No lake name has a space.
FLAWS = "source flaws"
#: Stands before the name of a value that is not the one whose digest the server sent beside it.
MISREAD = "!"


class SparkRows:
    """Each action on `frame` reads the source, with one connection for each of its partitions."""

    def __init__(
        self,
        database: JdbcDatabase,
        description: Description,
        selections: Sequence[Selection],
        *,
        snapshot: Snapshot | None = None,
        progress: Progress | None = None,
        proof: Literal["marking", "failing"] | None = None,
        most_fetched: int | None = None,
    ) -> None:
        """Without `proof`, each selection is a partition. With it, they are read in turn, and with digests.

        `marking` names the flaws of each row in the added column FLAWS, and `failing` fails on the first.
        With `most_fetched`, a fetch of several rows that are too large together raises `FetchTooLarge`.
        """
        self._plan = plan = description["columns"]
        check_format(plan)
        self._database = database
        self._marking = proof == "marking"
        self._counting: Any = None
        dialect, pace, readers = database.dialect, pace_of(database), 1 if proof else len(selections)
        # By the name under which each travels.
        self._columns = {f"c{position}": column for position, column in enumerate(plan["columns"])}
        self._wires = {
            field: wire_for(dialect, column["source"], column["readAs"])
            for field, column in self._columns.items()
            if column["mask"] != "nullify"
        }
        self._digests = self._digests_by(dialect) if proof else {}
        wires = self._wires | {f"d{field}": Wire(sql) for field, sql in self._digests.items()}
        wires = wires or {"none": Wire("'none'")}
        what = ", ".join(f"{wire.sql} AS {dialect.quote(field)}" for field, wire in wires.items())
        self.fetch_rows = pace.fetch_rows(fetch_rows(description), readers)
        self.fetch_rows = min(self.fetch_rows, most_fetched or self.fetch_rows)
        fetched = database.frame(
            [dialect.select(what, rows) for rows in selections],
            {field: wire.type for field, wire in wires.items()},
            snapshot=snapshot,
            fetch_rows=self.fetch_rows,
            bounded=most_fetched is not None and self.fetch_rows > 1,
            has_masks=bool(plan.get("dropped")) or any(column["mask"] for column in plan["columns"]),
        )
        fetched = paced(fetched, pace, readers)
        fetched = self._counted(progress.noted(fetched) if progress else fetched)
        values = [f"{self._value(field, column)} AS `{column['name']}`" for field, column in self._columns.items()]
        clear = self._proved(fetched.coalesce(1), values) if proof else fetched.selectExpr(*values)
        self.frame = self._masked(clear)

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        """Wrap the action in it: misfits and failures of the database become TaskErrors."""
        try:
            with self._database.explained():
                yield
        except TaskError:
            raise
        except Exception as error:
            _, found, message = describe(error).partition(_FAILURE)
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

    def _digests_by(self, dialect: Dialect) -> dict[str, str]:
        spelled = {field: source_spelling(dialect, self._plan, self._columns[field]) for field in self._wires}
        prints = dialect.fingerprints
        return {field: prints.digest(text) for field, text in spelled.items() if prints and text}

    def _proved(self, fetched: DataFrame, values: list[str]) -> DataFrame:
        """Only a misfit explains why a value lacks the server's digest."""
        misfits = [f"{self._is_misfit(field)} AS `misfit {field}`" for field in self._checked()]
        rows = fetched.selectExpr(*values, *misfits, *(f"d{field} AS `digest {field}`" for field in self._digests))
        flaws, kept = [], {column["name"]: F.col(f"`{column['name']}`") for column in self._plan["columns"]}
        for field, wire in self._wires.items():
            column = self._columns[field]
            name, is_misfit = column["name"], F.col(f"misfit {field}") if wire.misfits else F.lit(False)
            if self._plan["onBadValue"] == "fail":
                flaws.append(F.when(is_misfit, name))
            if field in self._digests:
                is_misread = ~is_misfit & ~F.md5(lake_spelling(name, column["readAs"])).eqNullSafe(
                    F.col(f"digest {field}")
                )
                flaws.append(F.when(is_misread, MISREAD + name))
                if not self._marking:
                    kept[name] = F.when(is_misread, F.expr(failing(self._misread_message(column)))).otherwise(
                        kept[name]
                    )
        marks = [F.concat_ws(",", *flaws).alias(FLAWS)] if self._marking else []
        return rows.select(*(value.alias(name) for name, value in kept.items()), *marks)

    def _counted(self, fetched: DataFrame) -> DataFrame:
        if self._plan["onBadValue"] != "nullify" or not self._checked():
            return fetched
        counts = [F.expr(f"count_if({self._is_misfit(field)}) AS {field}") for field in self._checked()]
        # An Observation waits for ever where Spark optimises its node away. A plan that is fixed here keeps it.
        spark = fetched.sparkSession
        try:
            counting = fetched.observe(_COUNTS, *counts)._jdf.queryExecution()
            rows = spark._jsparkSession.internalCreateDataFrame(counting.toRdd(), fetched._jdf.schema(), False)
        except Py4JError:  # Glue runs a fork of Spark, whose private methods may differ.
            self._database.task.warn(
                f"Table {self._plan['table']}: this Spark cannot count the values that `onBadValue` stores as NULL."
            )
            return fetched
        self._counting = counting
        return DataFrame(rows, spark)

    def _value(self, field: str, column: PlannedColumn) -> str:
        if column["mask"] == "nullify":
            return f"CAST(NULL AS {column['type']})"
        wire = self._wires[field]
        value = wire.decode.format(field)
        if wire.misfits and self._plan["onBadValue"] == "fail" and not self._marking:
            refusal = failing(misfit_message(self._plan["table"], column, wire))
            value = f"coalesce({value}, IF({field} IS NULL, NULL, {refusal}))"
        return f"btrim({value}, '{BLANKS}')" if is_trimmed(self._plan, column) else value

    def _misread_message(self, column: PlannedColumn) -> str:
        return (
            f'Table {self._plan["table"]}, column "{column["source"]["name"]}": a value that the driver has read is '
            "not the one that the server has fingerprinted. Check the connection's `driver` and `url`."
        )

    def _masked(self, clear: DataFrame) -> DataFrame:
        masks = {column["mask"] for column in self._plan["columns"]}
        if not masks & {"hash", "last4"}:
            return clear
        keyed = with_mask_key(self._database.task, clear) if "hash" in masks else clear
        masked = (_mask(column).alias(column["name"]) for column in self._plan["columns"])
        return keyed.select(*masked, *([FLAWS] if self._marking else []))


def failing(message: str) -> str:
    """Spark SQL that ends the action. Within `explained`, the message becomes a TaskError."""
    return f"raise_error(string(X'{(_FAILURE + message).encode().hex()}'))"


def _mask(column: PlannedColumn) -> Column:
    value = F.col(f"`{column['name']}`")
    if column["mask"] == "hash":
        return hashed(value, column["readAs"])
    return last4(value, column["readAs"]) if column["mask"] == "last4" else value
