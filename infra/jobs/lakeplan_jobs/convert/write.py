"""Task `convert.write`: stages some days of a table, each with its rejects, and accounts for every record."""

import re

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs import lake
from lakeplan_jobs.convert import cleaning, masking
from lakeplan_jobs.convert.origin import needed_survey
from lakeplan_jobs.convert.reader import REJECTS, Reader, union_of
from lakeplan_jobs.convert.readers import open_reader
from lakeplan_jobs.convert.schema.conform import conform_rows
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.schema.spark_types import struct_of
from lakeplan_jobs.lake.spark.files import no_rows
from lakeplan_jobs.lake.spark.source import FrameSource
from lakeplan_jobs.protocol.convert import DayWork, Survey, WriteInput, WriteOutput, WrittenDay
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError

# Each writer makes a file, so a small day gets one writer, however many files it came in.
_BYTES_A_WRITER = 4 * 2**20
_ROWS_A_WRITER = 200_000
_CHANGED = "Its files may have changed while they were read. Run the plan again."
_UNLIKE_THE_SURVEY = re.compile("MALFORMED_RECORD|PATH_NOT_FOUND|KeyError")


def run(task: TaskWith[WriteInput]) -> WriteOutput:
    survey = task.input.get("survey") or needed_survey(task)
    assert survey, "A write is given its survey, or needs it."
    if survey["rebuild"] != "no" and not task.input["rebuilding"]:
        return {"days": []}  # The next order rebuilds the table, with these days in it.
    written = []
    for work in task.input["days"]:
        with open_reader(task.spark, task.input["source"]) as reader:
            try:
                written.append(_Day(task, reader, survey, work).stage())
            except Exception as error:
                if not _UNLIKE_THE_SURVEY.search(str(error)):
                    raise
                # Spark's own message quotes the record, which may hold a masked value.
                what = "a file is gone, or a record no longer fits"
                raise TaskError(f"Table {reader.source['table']}: {what}. {_CHANGED}") from None
        task.progress(sum(day["rows"] for day in written), None)
    return {"days": written}


class _Day:
    def __init__(self, task: TaskWith[WriteInput], reader: Reader, survey: Survey, work: DayWork) -> None:
        self._task, self._reader, self._work = task, reader, work
        self._source = reader.source
        self._profile = Profile.from_json(survey["profile"])
        self._masks = masking.masks_by_path(self._source["mask"], self._source["partitioned"])
        self._schema = masking.masked_schema(struct_of(self._profile.root), self._masks)
        self._files = {f"{self._source['folder']}/{path}": survey["files"][path] for path in work["files"]}
        self._partition: list[str | None] | None = [work["day"]] if self._source["partitioned"] else None

    def stage(self) -> WrittenDay:
        records = sum(facts["records"] for facts in self._files.values())
        rejected = sum(facts["rejects"] for facts in self._files.values())
        result = WrittenDay(day=self._work["day"], records=records, rejected=rejected, rows=0, copies=0)
        if not self._schema.fields:  # All files so far are empty.
            return result
        filled = {location: facts for location, facts in self._files.items() if facts["records"]}
        reading = self._reader.read(filled, self._profile) if filled else None
        earlier = self._earlier_rows()
        new, rows = self._cleaned(reading.rows, earlier, records - rejected) if reading else (None, 0)
        frames = [frame for frame in (earlier, new) if frame] or [no_rows(self._task.spark, self._schema.fields)]
        expected = rows + (self._work["earlierRows"] if earlier else 0)
        writers = 1 + max(self._work["bytes"] // _BYTES_A_WRITER, expected // _ROWS_A_WRITER)
        batch = self._stage(self._task.input["table"], union_of(frames).coalesce(writers))
        self._check_count(batch["rows"], expected)
        result["rows"], result["batch"], result["appends"] = rows, batch, self._work["mode"] == "append"
        if rejects := self._stage_rejects(reading.rejects if reading else None, rejected):
            result["rejects"], result["copies"] = rejects
        return result

    def _earlier_rows(self) -> DataFrame | None:
        if self._work["mode"] not in ("keep", "merge") or not self._work["earlierRows"]:
            return None
        rows = self._published(self._task.input["table"])
        masked = masking.masked_rows(self._task, rows, masking.masks_due_on_lake_rows(self._source))
        return conform_rows(masked, self._schema)

    def _cleaned(self, rows: DataFrame, earlier: DataFrame | None, parsed: int) -> tuple[DataFrame, int]:
        """The rows to add, and how many they must be."""
        clean, count = self._source["clean"], parsed
        if clean["dedupeArrays"]:
            rows = cleaning.without_repeated_items(rows)
        if clean["dedupe"]:
            counted = self._reader.keep(cleaning.distinct_rows(rows))
            [(count, copies)] = counted.agg(F.count("*"), F.sum(cleaning.COPIES)).collect()
            self._check_count(copies or 0, parsed)
            rows = counted.drop(cleaning.COPIES)
        rows = masking.masked_rows(self._task, rows, self._masks)
        if earlier and (clean["dedupe"] or self._work["mode"] == "merge"):
            rows = self._reader.keep(cleaning.rows_beyond(rows, earlier))
            count = rows.count()
        return rows, count

    def _stage_rejects(self, found: DataFrame | None, rejected: int) -> tuple[lake.Batch, int] | None:
        """Answers also with how many of them are copies of converted lines."""
        if not found and not self._work["earlierRejects"]:
            return None
        nothing = no_rows(self._task.spark, REJECTS.fields)
        frames, table, copies = [nothing], self._task.input["rejectsTable"], 0
        if found:
            frames.append(self._reader.keep(found.toDF(*nothing.columns)))
            counts = dict(map(tuple, frames[-1].groupBy("rejected").count().collect()))
            self._check_count(counts.get(True, 0), rejected)
            copies = counts.get(False, 0)
        if self._work["earlierRejects"] and self._work["mode"] != "replace":
            frames.append(self._published(table).select(nothing.columns).where(~F.col("file").isin(*self._files)))
        if not self._work["earlierRejects"] and rejected + copies == 0:
            return None
        rejects = union_of(frames).withColumn("text", masking.withheld_text(F.col("text"), self._source))
        return self._stage(table, rejects.repartition(1)), copies

    def _published(self, table: lake.Table) -> DataFrame:
        spark = lake.spark_engine(self._task)
        return spark.frame(
            lake.read_table(self._task, table, [self._partition] if self._partition else None, engine=spark)
        )

    def _stage(self, table: lake.Table, rows: DataFrame) -> lake.Batch:
        batch_id = f"{self._work['day']}/{self._task.order['id']}"
        return lake.stage(self._task, table, FrameSource(self._task, rows), batch_id, self._partition)

    def _check_count(self, found: int, expected: int) -> None:
        if found != expected:
            day = f", day {self._work['day']}" if self._partition else ""
            raise TaskError(
                f"Table {self._source['table']}{day}: {found:,} rows were written where {expected:,} were counted. "
                + _CHANGED
            )
