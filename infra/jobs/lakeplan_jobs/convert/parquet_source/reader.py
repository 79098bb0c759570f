"""Surveys and reads Parquet files, which may differ in their schemas."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from lakeplan_jobs.convert.folders import folder_keys
from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.parquet_source.columns import ParquetColumns, open_parquet
from lakeplan_jobs.convert.reader import CLASH, Reader, Reject
from lakeplan_jobs.convert.schema.arrays import fields_of
from lakeplan_jobs.convert.schema.conform import Keys, conform
from lakeplan_jobs.convert.schema.digits import DOUBLE_DIGITS, LONG_DIGITS
from lakeplan_jobs.convert.schema.lake_types import as_native, struct_of
from lakeplan_jobs.convert.schema.profile import Example, Kind, Node
from lakeplan_jobs.convert.schema.texts import as_text
from lakeplan_jobs.lake.schema import leaf_types, type_name
from lakeplan_jobs.protocol.convert import FileFacts

_LARGEST_EXACT_DOUBLE = 2**53


class ParquetReader(Reader):
    def survey(self, file: InputFile) -> None:
        with self._open(file) as parquet:
            found, metadata = parquet.record_type(), parquet.metadata
        leaves = iter(range(metadata.num_columns))
        self._learn_fields(self.profile.root, found, _Footer(file.location, metadata, leaves), top=True)
        own = {self.naming.identity(field.name, top=True) for field in found}
        lacking = [key for key in folder_keys(file.location, self.source) if self.naming.identity(key, True) not in own]
        self.findings.files[file.location] = FileFacts(
            records=metadata.num_rows, rejects=0, odd=self._may_clash(found, top=True), layout={"folders": lacking}
        )

    def read(self, file: InputFile, facts: FileFacts, reject: Callable[[Reject], None]) -> Iterator[pa.StructArray]:
        target, keys = struct_of(self.profile.root), Keys(self.profile.root, self.naming, top=True)
        with self._open(file) as parquet:
            for records in parquet.batches():
                if facts["odd"] and (rows := sorted(set(self._clashing(records, top=True)))):
                    for text in as_text(records.take(rows)).to_pylist():
                        reject(Reject(file.location, None, CLASH, False, text))
                yield conform(records, target, keys)

    def _open(self, file: InputFile) -> contextlib.AbstractContextManager[ParquetColumns]:
        return open_parquet(file, nested_nanoseconds=self.naming.first_edition)

    def _learn_fields(self, node: Node, found: pa.StructType, footer: "_Footer", top: bool = False) -> None:
        for field in found:
            child = node.child(self.naming.identity(field.name, top), self.naming.name(field.name, top))
            self._learn(child, field.type, footer)

    def _learn(self, node: Node, found: pa.DataType, footer: "_Footer") -> None:
        kind = _kind_of(found)
        if kind != "null" and node.kind != "text":
            node.examples.setdefault(type_name(found) if kind == "native" else kind, Example(footer.location))
        is_that = node.meet(kind)
        if is_that and kind == "object":
            return self._learn_fields(node, found, footer)
        if is_that and kind == "array":
            return self._learn(node.items(), found.value_type, footer)
        leaves = [next(footer.leaves) for _ in leaf_types(found)]
        if is_that and kind == "native":
            node.types = sorted({*node.types, as_native(found)})
            if pa.types.is_integer(found) and not self.naming.first_edition:
                node.digits.whole = max(node.digits.whole, footer.digits_of(leaves[0]))

    def _may_clash(self, found: pa.DataType, top: bool = False) -> bool:
        if pa.types.is_list(found):
            return self._may_clash(found.value_type)
        return pa.types.is_struct(found) and (
            len({self.naming.identity(field.name, top) for field in found}) < found.num_fields
            or any(self._may_clash(field.type) for field in found)
        )

    def _clashing(self, values: pa.Array, top: bool = False) -> Iterator[int]:
        """The rows in which two fields with one identity have different values."""
        if pa.types.is_list(values.type) and self._may_clash(values.type):
            parents = pc.list_parent_indices(values).to_pylist()
            yield from (parents[item] for item in self._clashing(values.flatten()))
        elif pa.types.is_struct(values.type):
            fields = [(self.naming.identity(key, top), inner) for key, inner in fields_of(values)]
            for (identity, one), (other_identity, other) in itertools.combinations(fields, 2):
                if identity == other_identity:
                    yield from pc.indices_nonzero(pc.not_equal(as_text(one), as_text(other))).to_pylist()
            for _, inner in fields:
                yield from self._clashing(inner)


class _Footer:
    def __init__(self, location: str, metadata: Any, leaves: Iterator[int]) -> None:
        self.location, self._metadata, self.leaves = location, metadata, leaves

    def digits_of(self, leaf: int) -> int:
        """Enough for all integers of a column. It tells whether a double can hold them."""
        for group in map(self._metadata.row_group, range(self._metadata.num_row_groups)):
            known = group.column(leaf).statistics
            if group.num_rows and (known is None or (known.num_values and not known.has_min_max)):
                return LONG_DIGITS
            if known is not None and known.has_min_max and max(-known.min_raw, known.max_raw) > _LARGEST_EXACT_DOUBLE:
                return LONG_DIGITS
        return DOUBLE_DIGITS


def _kind_of(found: pa.DataType) -> Kind:
    if pa.types.is_struct(found) or pa.types.is_list(found):
        return "object" if pa.types.is_struct(found) else "array"
    return "null" if pa.types.is_null(found) else "string" if pa.types.is_string(found) else "native"
