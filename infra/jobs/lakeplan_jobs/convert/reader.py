"""What the readers of all source formats have in common."""

import functools
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import unquote

from pyspark import StorageLevel
from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql import types as T

from lakeplan_jobs.convert.schema.names import Path, paths_of
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.protocol.convert import FileFacts, Source
from lakeplan_jobs.runtime.protocol import Json

#: `rejected` is false for the copy of a line that was converted, though some of its keys clashed.
REJECTS = T.StructType(
    [
        T.StructField("file", T.StringType()),
        T.StructField("line", T.LongType()),
        T.StructField("reason", T.StringType()),
        T.StructField("rejected", T.BooleanType()),
        T.StructField("text", T.StringType()),
    ]
)
CLASH = "Keys that share a name have different values, of which only one is in the table."

_FILES_AT_ONCE = 16
_Result = TypeVar("_Result")


@dataclass
class Findings:
    """All by location."""

    files: dict[str, FileFacts]
    #: Each file's first reject: its line and the reason.
    first_rejects: dict[str, tuple[int, str]] = field(default_factory=dict)
    #: Sensitive keys inside values that are kept as JSON text, where the profile does not show them.
    sensitive: set[Path] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Reading:
    #: In the profile's types, not yet cleaned or masked.
    rows: DataFrame
    #: The columns of REJECTS, in that order. None if there are surely none.
    rejects: DataFrame | None = None


class Reader(ABC):
    def __init__(self, spark: SparkSession, source: Source, cleanup: ExitStack) -> None:
        self.spark = spark
        self.source = source
        self.masked = {path for key in source["mask"] for path in paths_of(key, source["partitioned"])}
        self._cleanup = cleanup

    @abstractmethod
    def survey(self, locations: list[str], profile: Profile) -> Findings:
        """Widens the profile until it holds every value of these files."""

    @abstractmethod
    def read(self, files: dict[str, FileFacts], profile: Profile) -> Reading:
        """Reads surveyed files that have records, at least one, by location."""

    def files(self) -> DataFrameReader:
        """Takes a `[` or `*` in a name literally, and makes no columns of folders' names."""
        return self.spark.read.option("__globPaths__", "false").option("recursiveFileLookup", "true")

    def keep(self, frame: DataFrame) -> DataFrame:
        """Computes a frame only once. It is kept on disk, so that memory does not grow with the input."""
        self._cleanup.callback(frame.unpersist)
        return frame.persist(StorageLevel.DISK_ONLY)


def for_each_file(locations: list[str], look: Callable[[str], _Result]) -> dict[str, _Result]:
    with ThreadPoolExecutor(_FILES_AT_ONCE) as threads:
        return dict(zip(locations, threads.map(look, locations), strict=True))


def by_layout(files: dict[str, FileFacts]) -> Iterator[tuple[Json, dict[str, FileFacts]]]:
    """The files that can be read together."""
    groups: dict[str, dict[str, FileFacts]] = {}
    for location, facts in files.items():
        groups.setdefault(json.dumps(facts["layout"]), {})[location] = facts
    return ((json.loads(layout), group) for layout, group in groups.items())


def location_of(url: str) -> str:
    """The location behind Spark's `input_file_name()`."""
    return re.sub("^file:/+", "/", unquote(url))


def union_of(frames: list[DataFrame]) -> DataFrame:
    return functools.reduce(DataFrame.union, frames)
