"""The lines of many files as one frame, and the few of them that need a closer look."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from lakeplan_jobs.convert.reader import Reader, location_of, union_of
from lakeplan_jobs.convert.text.streams import Splitter, open_text
from lakeplan_jobs.runtime.errors import TaskError

#: By location. None: Spark reads the file's lines by itself.
TextFiles = Mapping[str, Splitter | None]

_BLANK = r"^[ \t]*+\z"
NUMBERED = -1  # The block of a file that a splitter has numbered.


def read_lines(reader: Reader, files: TextFiles) -> DataFrame:
    """Columns `file`, `block`, `position` and `text`. The text keeps its bytes, even where they are not UTF-8."""
    frames = []
    if plain := [location for location, splitter in files.items() if not splitter]:
        frames.append(
            reader.files()
            .text(plain)
            .selectExpr(
                "input_file_name() AS file",
                "input_file_block_start() AS block",
                "monotonically_increasing_id() AS position",
                "value AS text",
            )
        )
    if split := {location: splitter for location, splitter in files.items() if splitter}:
        schema = "file string, block long, position long, text binary"
        lines = reader.spark.createDataFrame(_on_each(reader, split, _split), schema, verifySchema=False)
        frames.append(lines.withColumn("text", F.col("text").cast("string")))
    return union_of(frames)


def is_blank() -> Column:
    return F.col("text").rlike(_BLANK)


@dataclass(frozen=True)
class LineNumbers:
    """Spark numbers the lines of each block that it reads. This turns those numbers into the file's."""

    offsets: dict[tuple[str, int], int]

    def locate(self, row: Row) -> tuple[str, int]:
        return location_of(row.file), row.position + self.offsets[row.file, row.block]


@dataclass(frozen=True)
class Sifted:
    #: How many lines are not blank, by location.
    counts: Counter[str]
    #: The lines that do not fit, with the columns of `read_lines`. None if there are none.
    odd: DataFrame | None
    numbers: LineNumbers


def sift(reader: Reader, lines: DataFrame, fits: Column) -> Sifted:
    """Counts the lines and sets the odd ones aside, in one pass."""
    state = F.when(fits, "fits").when(is_blank(), "blank").otherwise("odd")
    is_odd = F.col("state") == "odd"
    groups = reader.keep(
        # The serial keeps apart equal records that a splitter has cut from one line.
        lines.withColumns({"state": state, "serial": F.monotonically_increasing_id()})
        .groupBy("file", "block", "state", F.when(is_odd, F.struct("position", "text", "serial")).alias("line"))
        .agg(F.count("*").alias("lines"), F.min("position").alias("first"))
    )
    totals = groups.groupBy("file", "block", "state").agg(F.sum("lines").alias("lines"), F.min("first").alias("first"))
    rows = totals.collect()
    counts: Counter[str] = Counter()
    for row in rows:
        counts[location_of(row.file)] += row.lines if row.state != "blank" else 0
    odd = groups.where(is_odd).select("file", "block", "line.position", "line.text")
    return Sifted(counts, odd if any(row.state == "odd" for row in rows) else None, _numbers(rows))


def with_bytes(lines: DataFrame) -> DataFrame:
    """For Python, which would otherwise get U+FFFD for each byte that is not UTF-8."""
    return lines.withColumn("text", F.col("text").cast("binary"))


@contextlib.contextmanager
def naming_the_faulty_file(reader: Reader, files: TextFiles) -> Iterator[None]:
    """Spark's errors seldom name the file. Python finds it, by reading them all once more."""
    try:
        yield
    except TaskError:
        raise
    except Exception:
        for message in _on_each(reader, files, _faults).take(1):
            raise TaskError(message) from None
        raise


def _numbers(totals: list[Row]) -> LineNumbers:
    sizes: Counter[tuple[str, int]] = Counter()
    firsts: dict[tuple[str, int], int] = {}
    for row in totals:
        sizes[row.file, row.block] += row.lines
        firsts[row.file, row.block] = min(row.first, firsts.get((row.file, row.block), row.first))
    offsets, before = {}, Counter[str]()
    for file, block in sorted(sizes):
        offsets[file, block] = 0 if block == NUMBERED else before[file] + 1 - firsts[file, block]
        before[file] += sizes[file, block]
    return LineNumbers(offsets)


def _on_each(reader: Reader, files: TextFiles, work: Callable[..., Iterable[Any]]) -> Any:
    encoding = reader.source.get("encoding")
    context = reader.spark.sparkContext
    spread = context.parallelize(list(files.items()), min(len(files), context.defaultParallelism * 2))
    return spread.flatMap(lambda file: work(file[0], file[1], encoding))


def _split(location: str, splitter: Splitter, encoding: str | None) -> Iterator[tuple[str, int, int, bytes]]:
    url = quote(location)
    with open_text(location, encoding) as stream:
        for number, text in splitter(stream, location):
            yield url, NUMBERED, number, text.encode(errors="surrogateescape")


def _faults(location: str, splitter: Splitter | None, encoding: str | None) -> Iterator[str]:
    try:
        with open_text(location, encoding) as stream:
            for _ in splitter(stream, location) if splitter else stream:
                pass
    except TaskError as error:
        yield str(error)
