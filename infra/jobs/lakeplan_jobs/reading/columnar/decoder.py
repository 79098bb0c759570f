"""Turns the batches that PostgreSQL sends into those that the lake is to hold."""

import contextlib
from collections import Counter
from collections.abc import Generator, Iterable

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.columns.arrow_masks import ArrowMasks
from lakeplan_jobs.columns.conversions import misfit_message, wire_for
from lakeplan_jobs.columns.mask_key import MaskKey
from lakeplan_jobs.columns.plan import is_trimmed
from lakeplan_jobs.dialects.fingerprints import BLANKS
from lakeplan_jobs.dialects.postgresql import DIALECT
from lakeplan_jobs.lake.schema import type_named
from lakeplan_jobs.protocol.source import ColumnPlan, PlannedColumn
from lakeplan_jobs.reading.columnar.columns import transfer_of
from lakeplan_jobs.runtime.errors import Outdated, TaskError


class Decoder:
    """Each reader has a copy of its own."""

    def __init__(self, plan: ColumnPlan, key: MaskKey | None, *, self_counted: bool) -> None:
        self._plan, self._key, self._self_counted = plan, key, self_counted
        self.schema = pa.schema([(column["name"], type_named(column["type"])) for column in plan["columns"]])
        read = (column for column in plan["columns"] if column["mask"] != "nullify")
        self._transfers = {column["name"]: transfer for column in read if (transfer := transfer_of(column))}
        #: How many values `onBadValue: nullify` has replaced, by lake column.
        self.nullified: Counter[str] = Counter()
        #: The source's own count, if it is `self_counted`.
        self.source_rows = 0

    def select_list(self) -> str:
        selected = [sql for transfer in self._transfers.values() for sql in transfer.selected]
        selected += [DIALECT.streamed_count] if self._self_counted else []
        return ", ".join(f"{sql} AS c{place}" for place, sql in enumerate(selected or ["0"]))

    def decoded(self, batches: Iterable[pa.RecordBatch]) -> Generator[pa.RecordBatch, None, None]:
        with contextlib.ExitStack() as closing:
            has_masks = any(column["mask"] in ("hash", "last4") for column in self._plan["columns"])
            masks = closing.enter_context(contextlib.closing(ArrowMasks(self._key))) if has_masks else None
            for batch in filter(len, batches):
                yield self._decoded(batch, masks)

    def _decoded(self, batch: pa.RecordBatch, masks: ArrowMasks | None) -> pa.RecordBatch:
        arrived, columns = iter(batch.columns), []
        for column, field in zip(self._plan["columns"], self.schema, strict=True):
            if column["mask"] == "nullify":
                columns.append(pa.nulls(len(batch), field.type))
                continue
            values = self._clear(column, [next(arrived) for _ in self._transfers[column["name"]].selected])
            if masks and column["mask"]:
                values = (masks.hashed if column["mask"] == "hash" else masks.last4)(values, column["readAs"])
            columns.append(values)
        if self._self_counted:
            self.source_rows = pc.max(next(arrived)).as_py() or self.source_rows
        return pa.RecordBatch.from_arrays(columns, schema=self.schema)

    def _clear(self, column: PlannedColumn, arrived: list[pa.Array]) -> pa.Array:
        plan, transfer = self._plan, self._transfers[column["name"]]
        if [values.type for values in arrived] != list(transfer.selected.values()):
            change = f'the column "{column["source"]["name"]}" has another type'
            raise Outdated(f"Table {plan['table']} has changed since it was surveyed: {change}.")
        values, misfits = transfer.decode(arrived)
        if misfits and plan["onBadValue"] == "fail":
            raise TaskError(
                misfit_message(plan["table"], column, wire_for(DIALECT, column["source"], column["readAs"]))
            )
        if misfits:
            self.nullified[column["name"]] += misfits
        return pc.ascii_trim(values, BLANKS) if is_trimmed(plan, column) else values
