"""The reader of each source format."""

import contextlib
from collections.abc import Iterator

from pyspark.sql import SparkSession

from lakeplan_jobs.convert.csv_source.reader import CsvReader
from lakeplan_jobs.convert.json_source.reader import JsonReader
from lakeplan_jobs.convert.parquet_source.reader import ParquetReader
from lakeplan_jobs.convert.reader import Reader
from lakeplan_jobs.protocol.convert import Source

_READERS: dict[str, type[Reader]] = {"json": JsonReader, "csv": CsvReader, "parquet": ParquetReader}


@contextlib.contextmanager
def open_reader(spark: SparkSession, source: Source) -> Iterator[Reader]:
    """The frames that the reader has kept are let go at the end."""
    with contextlib.ExitStack() as cleanup:
        yield _READERS[source["sourceFormat"]](spark, source, cleanup)
