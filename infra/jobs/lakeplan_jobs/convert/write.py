"""Task `convert.write`: stages some days of a table, each with its rejects, and accounts for every record."""

import contextlib
import functools
import os
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from lakeplan_jobs import lake
from lakeplan_jobs.columns.mask_key import mask_key
from lakeplan_jobs.convert.cleaning import AS_STORED, first_of_each
from lakeplan_jobs.convert.input_files import input_files
from lakeplan_jobs.convert.masking import withheld_text
from lakeplan_jobs.convert.origin import needed_survey
from lakeplan_jobs.convert.parquet_source.columns import open_parquet
from lakeplan_jobs.convert.pieces import CHANGED, REJECTS, Converter, Piece, Written, rejects_batch
from lakeplan_jobs.convert.reader import Reject
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.spreading import Spread
from lakeplan_jobs.lake.batches import contents_of
from lakeplan_jobs.lake.commits import files_with_rows
from lakeplan_jobs.lake.layout import file_format
from lakeplan_jobs.lake.model import label, totals
from lakeplan_jobs.lake.write.source import Source as Stageable
from lakeplan_jobs.protocol.convert import DayWork, FileFacts, Survey, WriteInput, WriteOutput, WrittenDay
from lakeplan_jobs.protocol.lake import DataFile
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import Outdated, TaskError

_ROWS_A_SPARK_FILE = 200_000

#: By location, as in a `Piece`.
_Files = dict[str, FileFacts | None]


def run(task: TaskWith[WriteInput]) -> WriteOutput:
    survey = task.input.get("survey") or needed_survey(task)
    assert survey, "A write is given its survey, or needs it."
    if survey["rebuild"] != "no" and not task.input["rebuilding"]:
        return {"days": []}  # The next order rebuilds the table, with these days in it.
    source = task.input["source"]
    key = mask_key(task) if "hash" in source["mask"].values() else None
    converter = Converter(source, Profile.from_json(survey["profile"]), key)
    written = []
    for work in task.input["days"]:
        with contextlib.ExitStack() as cleanup:
            written.append(_Day(task, converter, survey, work, cleanup).stage())
        task.progress(sum(day["rows"] for day in written), None)
    return {"days": written}


class _Day:
    def __init__(
        self,
        task: TaskWith[WriteInput],
        converter: Converter,
        survey: Survey,
        work: DayWork,
        cleanup: contextlib.ExitStack,
    ) -> None:
        self._task, self._converter, self._work, self._cleanup = task, converter, work, cleanup
        self._source, self._table = task.input["source"], task.input["table"]
        self._files = {f"{self._source['folder']}/{path}": survey["files"][path] for path in work["files"]}
        self._partition: list[str | None] | None = [work["day"]] if self._source["partitioned"] else None
        self._result = WrittenDay(
            day=work["day"],
            records=sum(facts["records"] for facts in self._files.values()),
            rejected=sum(facts["rejects"] for facts in self._files.values()),
            rows=0,
            copies=0,
        )
        self._written: list[Written] = []

    def stage(self) -> WrittenDay:
        if not self._converter.schema.names:  # All files so far are empty.
            return self._result
        if self._work["earlierRejects"] or any(facts["odd"] or facts["rejects"] for facts in self._files.values()):
            # One reading of the files gives both rows and rejects.
            source = lake.ArrowSource(self._task, REJECTS, self._stage_rows_and_give_rejects)
            batch = self._stage(self._task.input["rejectsTable"], source)
            if batch["rows"] or self._work["earlierRejects"]:
                self._result["rejects"] = batch
            else:
                lake.discard(batch)
        else:
            self._stage_rows(None)
        return self._result

    def _stage_rows_and_give_rejects(self, rejects: lake.ParquetFiles) -> list[DataFile]:
        self._stage_rows(rejects)
        files = [file for written in self._written for file in written.rejects]
        return files + rejects.write(len(self._written), self._earlier_rejects())

    def _stage_rows(self, rejects: lake.ParquetFiles | None) -> None:
        work, result = self._work, self._result
        new: _Files = {location: facts for location, facts in self._files.items() if facts["records"]}
        keeps = work["mode"] in ("keep", "merge") and work["earlierRows"] > 0
        earlier, earlier_bytes = self._published(self._table) if keeps else ({}, 0)
        earlier_rows, parsed = work["earlierRows"] if keeps else 0, result["records"] - result["rejected"]
        if new and (self._source["clean"]["dedupe"] or (earlier and work["mode"] == "merge")):
            converter = replace(self._converter, salt=os.urandom(16))
            known = self._aside("earlier", self._converted(converter, earlier, earlier_bytes, None), earlier_rows)
            read = self._aside("new", self._converted(converter, new, work["bytes"], rejects), parsed)
            result["batch"], result["rows"] = self._stage_unrepeated(read, known)
        else:
            both = self._converted(self._converter, earlier | new, earlier_bytes + work["bytes"], rejects)
            result["batch"], result["rows"] = self._stage(self._table, both), parsed
        self._check_count(result["batch"]["rows"], earlier_rows + result["rows"])
        self._check_count(sum(written.rejected for written in self._written), result["rejected"])
        result["appends"], result["copies"] = work["mode"] == "append", sum(each.copies for each in self._written)

    def _stage_unrepeated(self, read: lake.Batch, known: lake.Batch) -> tuple[lake.Batch, int]:
        """The known rows, and those that were read and are no repeats. Answers also with the number of the latter."""
        engine = lake.engine_for(self._task, self._table)
        new, old = (lake.read_batch(self._task, self._table, batch, engine) for batch in (read, known))
        new = first_of_each(new) if self._source["clean"]["dedupe"] else new
        new = new.without(old, [AS_STORED]) if known["rows"] else new
        count = new.count()
        rows = (old.union(new) if known["rows"] else new).select(self._converter.schema.names)
        return self._stage(self._table, rows.in_files(1 + (known["rows"] + count) // _ROWS_A_SPARK_FILE)), count

    def _converted(
        self, converter: Converter, files: _Files, size: int, rejects: lake.ParquetFiles | None
    ) -> Stageable:
        def fill(rows: lake.ParquetFiles) -> list[DataFile]:
            spread = Spread.of(len(files), size)
            shares = enumerate(spread.shares(list(files.items())))
            pieces = [Piece(number, dict(share)) for number, share in shares]
            self._written = spread.run(
                self._task, functools.partial(converter.write, rows, rejects, spread.threads), pieces
            )
            return [file for written in self._written for file in written.rows]

        return lake.ArrowSource(self._task, converter.schema, fill)

    def _earlier_rejects(self) -> Iterator[pa.RecordBatch]:
        if not self._work["earlierRejects"] or self._work["mode"] == "replace":
            return
        for file in input_files(self._published(self._task.input["rejectsTable"])[0]):
            with open_parquet(file) as parquet:
                for batch in parquet.batches():
                    kept = [Reject(**row) for row in batch.to_pylist() if row["file"] not in self._files]
                    yield rejects_batch([each._replace(text=withheld_text(each.text, self._source)) for each in kept])

    def _published(self, table: lake.Table) -> tuple[_Files, int]:
        """The day's rows in the lake as Parquet files, and their size."""
        commit = lake.current_commit(self._task, table)
        if commit is None:
            raise Outdated(f"{label(table)} is not in the lake. Run the plan again.")
        folder = table["location"]
        files = [file for file in files_with_rows(commit) if file["partition"] == (self._partition or [])]
        lake.check_intact(table, files)
        if file_format(commit["format"]) != "parquet":
            rows = lake.spark_engine(self._task).read_files(folder, commit, files)
            copy = self._aside("copy", rows, totals(files)["rows"])
            folder, files = copy["folder"], contents_of(table, copy)["files"]
        return dict.fromkeys(f"{folder}/{file['path']}" for file in files), totals(files)["bytes"]

    def _aside(self, name: str, source: Stageable, expected: int) -> lake.Batch:
        """Stages rows as Parquet, only until the day is done."""
        table = self._table.copy()
        table["format"], table["compression"], table["partitionBy"] = "parquet", "snappy", []
        table.pop("files", None)
        batch = lake.stage(self._task, table, source, f"{self._batch_id}/{name}")
        self._cleanup.callback(lake.discard, batch)
        self._check_count(batch["rows"], expected)
        return batch

    def _stage(self, table: lake.Table, source: Stageable) -> lake.Batch:
        return lake.stage(self._task, table, source, self._batch_id, self._partition)

    @property
    def _batch_id(self) -> str:
        return f"{self._work['day']}/{self._task.order['id']}"

    def _check_count(self, found: int, expected: int) -> None:
        if found != expected:
            day = f", day {self._work['day']}" if self._partition else ""
            raise TaskError(
                f"Table {self._source['table']}{day}: {found:,} rows were written where {expected:,} were counted. "
                + CHANGED
            )
