"""Surveys and reads JSON files: Spark takes the lines that fit the profile, and Python the odd ones."""

import copy
from collections.abc import Iterable, Iterator
from typing import Any

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F
from pyspark.sql import types as T

from lakeplan_jobs.convert.json_source.layout import is_json_lines, split_lines, split_records
from lakeplan_jobs.convert.json_source.learning import Learner, Lesson
from lakeplan_jobs.convert.json_source.pattern import LONG_DOUBLES, fast_keys, line_pattern, promises
from lakeplan_jobs.convert.json_source.rewriting import Rewriter
from lakeplan_jobs.convert.json_source.usual_pattern import usual_pattern
from lakeplan_jobs.convert.reader import CLASH, REJECTS, Findings, Reader, Reading, for_each_file, union_of
from lakeplan_jobs.convert.schema.conform import conform_records, conform_rows
from lakeplan_jobs.convert.schema.names import OVERFLOW_COLUMN, Path
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.convert.schema.spark_types import struct_of, type_of
from lakeplan_jobs.convert.text.lines import (
    LineNumbers,
    Sifted,
    TextFiles,
    is_blank,
    naming_the_faulty_file,
    read_lines,
    sift,
    with_bytes,
)
from lakeplan_jobs.convert.text.streams import MAX_RECORD, Splitter, read_head
from lakeplan_jobs.protocol.convert import FileFacts

_HEAD_CHARACTERS = 2**16
_SAMPLED_FILES = 16
_SAMPLED_CHARACTERS = 2**19
_LINES_A_LESSON = 500
_LONGEST_LINE_OF_A_LESSON = 2**17
_LESSONS = 4
_PARSING = {"mode": "FAILFAST", "allowUnquotedControlChars": "true", "columnNameOfCorruptRecord": "\ufffd"}


class JsonReader(Reader):
    def survey(self, locations: list[str], profile: Profile) -> Findings:
        layouts = for_each_file(locations, self._layout_of)
        files = _text_files(layouts)
        sample = list(self._sample(files))
        sensitive = self._learner(profile).study(sample).sensitive
        fits = self._fits(profile, usual_pattern(profile, self.source, [line for _, _, line in sample]))
        relied_on = promises(profile.root)
        with naming_the_faulty_file(self, files):
            sifted = sift(self, read_lines(self, files), fits)
        lesson = self._study_odd_lines(sifted, profile, relied_on, sensitive)
        # Where a type has given way to text, a line that did fit may no longer.
        all_odd = not relied_on <= promises(profile.root)
        facts = {
            location: FileFacts(
                records=sifted.counts[location] - lesson.lines[location] + lesson.records[location],
                rejects=lesson.rejects[location],
                odd=all_odd or location in lesson.lines,
                layout=layouts[location],
            )
            for location in locations
        }
        return Findings(facts, lesson.first_rejects, sensitive | lesson.sensitive)

    def read(self, files: dict[str, FileFacts], profile: Profile) -> Reading:
        splitters = _text_files({location: facts["layout"] for location, facts in files.items()})
        doubtful = {location: splitters.pop(location) for location, facts in files.items() if facts["odd"]}
        keys, target, beside_day = _as_spelled(profile.root), struct_of(profile.root), self.source["partitioned"]
        assert isinstance(keys, T.StructType)
        rows, rejects = [], None
        if plain := [location for location, splitter in splitters.items() if not splitter]:
            rows.append(conform_rows(self.files().options(**_PARSING).json(plain, keys), target, beside_day))
        if split := {location: splitter for location, splitter in splitters.items() if splitter}:
            rows.append(conform_records(_parsed(read_lines(self, split).where(~is_blank()), keys), target, beside_day))
        if doubtful:
            lines, fits = read_lines(self, doubtful), self._fits(profile)
            rows.append(conform_records(_parsed(lines.where(fits), keys), target, beside_day))
            sifted = sift(self, lines, fits)
            if sifted.odd:
                rewritten = self._rewritten(sifted.odd, sifted.numbers, profile)
                records = rewritten.where("record IS NOT NULL").select(F.col("record").alias("text"))
                rows.append(conform_records(_parsed(records, target), target))
                rejects = rewritten.where("reason IS NOT NULL").drop("record")
        return Reading(union_of(rows), rejects)

    def _learner(self, profile: Profile) -> Learner:
        return Learner(profile, self.source, self.masked)

    def _layout_of(self, location: str) -> dict[str, bool]:
        head = read_head(location, self.source.get("encoding"), _HEAD_CHARACTERS)
        return {"lines": is_json_lines(head), "suitsSpark": head.suits_spark}

    def _sample(self, files: TextFiles) -> Iterator[tuple[str, int, bytes]]:
        """The first records of a few files: enough that nearly all other lines will fit."""
        chosen = list(files)[:: -(-len(files) // _SAMPLED_FILES)]
        for location in chosen:
            head = read_head(location, self.source.get("encoding"), _SAMPLED_CHARACTERS // len(chosen))
            for number, text in head.records(files[location] or split_lines):
                yield location, number, text.encode(errors="surrogateescape")

    def _fits(self, profile: Profile, shortcut: str | None = None) -> Column:
        text = F.col("text")
        matches = text.rlike(line_pattern(profile, self.source))
        fits = (F.octet_length(text) <= MAX_RECORD) & (text.rlike(shortcut) | matches if shortcut else matches)
        if not profile.long_doubles:
            return fits
        numbers = F.regexp_extract_all(text, F.lit(LONG_DOUBLES))
        return fits & F.forall(numbers, _prints_alike)

    def _study_odd_lines(
        self, sifted: Sifted, profile: Profile, relied_on: set[tuple[Path, str]], sensitive: set[Path]
    ) -> Lesson:
        """Learns from a few odd lines at a time, as that often makes the rest fit. The lesson is of those left."""
        if not sifted.odd:
            return Lesson(profile)
        numbers, odd = sifted.numbers, sifted.odd
        for _ in range(_LESSONS):
            pattern = line_pattern(profile, self.source)
            short = F.when(F.length("text") <= _LONGEST_LINE_OF_A_LESSON, F.col("text"))
            rows = with_bytes(odd).withColumn("text", short).take(_LINES_A_LESSON)
            seen = [row for row in rows if row.text is not None]
            lesson = self._learner(profile).study(_located(seen, numbers))
            sensitive |= lesson.sensitive
            if line_pattern(profile, self.source) == pattern:
                if len(seen) == len(rows) < _LINES_A_LESSON:
                    return lesson
                break
            relied_on |= promises(profile.root)
            odd = sifted.odd.where(~self._fits(profile))
        return self._study_on_executors(odd, numbers, profile)

    def _study_on_executors(self, odd: DataFrame, numbers: LineNumbers, profile: Profile) -> Lesson:
        learner = self._learner(profile)
        lessons = with_bytes(odd).rdd.mapPartitions(
            lambda rows: [copy.deepcopy(learner).study(_located(rows, numbers))]
        )
        total, was_full = Lesson(profile), OVERFLOW_COLUMN in profile.root.fields
        for lesson in lessons.collect():
            total.absorb(lesson)
            learner.bound()
        if OVERFLOW_COLUMN in profile.root.fields and not was_full:
            # Each executor chose its own keys to keep as columns. Now that they are settled, all must learn those.
            return self._study_on_executors(odd, numbers, profile)
        return total

    def _rewritten(self, odd: DataFrame, numbers: LineNumbers, profile: Profile) -> DataFrame:
        rewriter = Rewriter(profile, self.source)

        def rewrite(rows: Iterable[Row]) -> Iterator[tuple[Any, ...]]:
            for location, number, line in _located(rows, numbers):
                for record, reason, clashed in rewriter.rewrite(line):
                    text = line.decode(errors="backslashreplace") if reason or clashed else None
                    yield record, location, number, CLASH if clashed else reason, record is None, text

        rewritten = with_bytes(odd).rdd.mapPartitions(rewrite)
        schema = T.StructType([T.StructField("record", T.StringType()), *REJECTS])
        return self.keep(self.spark.createDataFrame(rewritten, schema, verifySchema=False))


def _parsed(lines: DataFrame, keys: T.StructType) -> DataFrame:
    return lines.select(F.from_json("text", keys, _PARSING).alias("record"))


def _text_files(layouts: dict[str, Any]) -> dict[str, Splitter | None]:
    return {
        location: split_records if not layout["lines"] else None if layout["suitsSpark"] else split_lines
        for location, layout in layouts.items()
    }


def _located(rows: Iterable[Row], numbers: LineNumbers) -> Iterator[tuple[str, int, bytes]]:
    return ((*numbers.locate(row), bytes(row.text)) for row in rows)


def _prints_alike(number: Column) -> Column:
    printed = number.cast("double").cast("string")
    return (number == printed) | (_digits(number) == _digits(printed))


def _digits(number: Column) -> Column:
    """The significant digits of a number's text."""
    mantissa = F.substring_index(F.upper(number), "E", 1)
    return F.btrim(F.replace(mantissa, F.lit(".")), F.lit("0"))


def _as_spelled(node: Node, ways: int = 1) -> T.DataType:
    """A node's type with the source's own keys, which Spark's parser matches exactly."""
    if node.kind == "array":
        return T.ArrayType(_as_spelled(node.item or Node(), ways))
    if not node.fields:
        return type_of(node)
    return T.StructType(
        [
            T.StructField(key, _as_spelled(node.fields[name], child_ways))
            for name, keys, child_ways in sorted(fast_keys(node, ways))
            for key in keys or [name]
        ]
    )
