"""The reader of each source format."""

from lakeplan_jobs.convert.csv_source.reader import CsvReader
from lakeplan_jobs.convert.json_source.reader import JsonReader
from lakeplan_jobs.convert.parquet_source.reader import ParquetReader
from lakeplan_jobs.convert.reader import Reader

READERS: dict[str, type[Reader]] = {"json": JsonReader, "csv": CsvReader, "parquet": ParquetReader}
