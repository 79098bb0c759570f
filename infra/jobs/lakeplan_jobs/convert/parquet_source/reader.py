"""Surveys and reads Parquet files, which may differ in their schemas."""

import functools
import itertools
import operator
from collections.abc import Iterator

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from lakeplan_jobs.convert.parquet_source.folders import file_location, folder_keys, with_folder_columns
from lakeplan_jobs.convert.parquet_source.nanoseconds import nanosecond_columns, with_timestamps
from lakeplan_jobs.convert.reader import (
    CLASH,
    Findings,
    Reader,
    Reading,
    by_layout,
    for_each_file,
    location_of,
    union_of,
)
from lakeplan_jobs.convert.schema.conform import as_text, conform_rows, fields_by_name
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.convert.schema.spark_types import struct_of
from lakeplan_jobs.protocol.convert import FileFacts
from lakeplan_jobs.runtime.errors import TaskError, describe


class ParquetReader(Reader):
    def survey(self, locations: list[str], profile: Profile) -> Findings:
        files = for_each_file(locations, self._first_look)
        for frame in self._frames(files):
            _learn(profile.root, frame.schema, self.source["partitioned"])
            for url, rows in frame.groupBy(F.input_file_name()).count().collect():
                files[location_of(url)]["records"] = rows
        return Findings(files)

    def read(self, files: dict[str, FileFacts], profile: Profile) -> Reading:
        rows, copies = [], []
        beside_day = self.source["partitioned"]
        for frame in self._frames(files):
            rows.append(conform_rows(frame, struct_of(profile.root), beside_day))
            if clashes := _clashes(F.col("record"), frame.schema, beside_day):
                records = frame.select(F.struct("*").alias("record"), file_location().alias("file"))
                copy = [F.col("file"), F.lit(None).cast("long"), F.lit(CLASH), F.lit(False), F.to_json("record")]
                copies.append(records.where(_any(clashes)).select(copy))
        return Reading(union_of(rows), union_of(copies) if copies else None)

    def _first_look(self, location: str) -> FileFacts:
        try:
            nanoseconds = nanosecond_columns(self.spark, location)
        except Exception as error:
            raise _unreadable(location, error) from None
        layout = {"nanoseconds": nanoseconds, "folders": folder_keys(location, self.source)}
        return FileFacts(records=0, rejects=0, odd=False, layout=layout)

    def _frames(self, files: dict[str, FileFacts]) -> Iterator[DataFrame]:
        self.spark.conf.set("spark.sql.legacy.parquet.nanosAsLong", "true")
        for layout, group in by_layout(files):
            for frame in self._scans(list(group)):
                yield with_folder_columns(with_timestamps(frame, layout["nanoseconds"]), layout["folders"])

    def _scans(self, locations: list[str]) -> list[DataFrame]:
        """As few as the files' types allow. Halving also finds a file that cannot be read."""
        try:
            return [self.files().option("mergeSchema", "true").parquet(*locations)]
        except Exception as error:
            if len(locations) == 1:
                raise _unreadable(locations[0], error) from None
        half = len(locations) // 2
        return self._scans(locations[:half]) + self._scans(locations[half:])


def _unreadable(location: str, error: Exception) -> TaskError:
    cause = describe(error)
    fix = "Write that column as text." if "Illegal Parquet type" in cause else "Replace the file or remove it."
    return TaskError(f"{location} cannot be read as Parquet: {cause} {fix}")


def _learn(node: Node, found: T.DataType, beside_day: bool = False) -> None:
    if isinstance(found, T.StructType):
        for name, fields in fields_by_name(found, beside_day).items() if node.meet("object") else ():
            for field in fields:
                _learn(node.child(name), field.dataType)
    elif isinstance(found, T.ArrayType):
        if node.meet("array"):
            _learn(node.items(), found.elementType)
    elif isinstance(found, T.StringType):
        node.meet("string")
    elif not isinstance(found, T.NullType) and node.meet("native"):
        node.types = sorted({*node.types, found.json()})


def _clashes(value: Column, found: T.DataType, beside_day: bool = False) -> list[Column]:
    """Conditions under which two fields of one name have different values. Usually there are none."""
    if isinstance(found, T.ArrayType) and _clashes(value, found.elementType):
        return [F.exists(value, lambda item: _any(_clashes(item, found.elementType)))]
    if not isinstance(found, T.StructType):
        return []
    return [
        as_text(value[one.name], one.dataType) != as_text(value[other.name], other.dataType)
        for fields in fields_by_name(found, beside_day).values()
        for one, other in itertools.combinations(fields, 2)
    ] + [clash for field in found for clash in _clashes(value[field.name], field.dataType)]


def _any(conditions: list[Column]) -> Column:
    return functools.reduce(operator.or_, conditions)
