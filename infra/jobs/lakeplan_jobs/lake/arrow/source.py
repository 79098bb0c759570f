"""Stages Arrow's batches."""

from collections.abc import Callable
from dataclasses import dataclass

import pyarrow as pa

from lakeplan_jobs.lake.arrow import arrange
from lakeplan_jobs.lake.arrow.parquet_files import ParquetFiles
from lakeplan_jobs.lake.engines import engine_for, spark_engine
from lakeplan_jobs.lake.layout import file_format
from lakeplan_jobs.lake.model import Partition, totals
from lakeplan_jobs.lake.write.sizes import has_file_count
from lakeplan_jobs.lake.write.source import FIRST_COPY, Attempt, check_complete
from lakeplan_jobs.protocol.lake import DataFile
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext


@dataclass(frozen=True)
class ArrowSource:
    task: TaskContext
    schema: pa.Schema
    #: Hands all rows to the `write` of its argument, in any number of pieces, and answers with all their files.
    fill: Callable[[ParquetFiles], list[DataFile]]

    def write(self, attempt: Attempt, partition: Partition | None) -> list[DataFile]:
        table = attempt.table
        keys = zip(table["partitionBy"], partition, strict=True) if partition and table["format"] == "iceberg" else ()
        constants = {key["column"]: value for key, value in keys}
        schema = pa.schema([*self.schema, *(pa.field(name, pa.string()) for name in constants)])
        first = self.fill(ParquetFiles(attempt, FIRST_COPY, schema, partition or [], tuple(constants.values())))
        is_final = partition is not None and file_format(table["format"]) == "parquet"
        if not first or (is_final and ("files" not in table or has_file_count(table["files"], first))):
            return first
        engine = engine_for(self.task, table)
        if isinstance(engine, arrange.Sorter) and arrange.can_name(table, schema):
            files = arrange.rewritten(self.task, engine, attempt, schema, first, partition)
        else:
            files = spark_engine(self.task).rewritten(attempt, schema, first, partition)
        check_complete(table, totals(first)["rows"], totals(files)["rows"])
        storage.remove_folder(f"{attempt.folder}/{FIRST_COPY}")
        return files
