"""Everything between rows and a published table: stage them as a batch, check them, then publish the batch."""

from lakeplan_jobs.lake.arrow.parquet_files import ParquetFiles
from lakeplan_jobs.lake.arrow.source import ArrowSource
from lakeplan_jobs.lake.batches import LostBatch, discard, discard_staged, is_staged, read_batch
from lakeplan_jobs.lake.commits import is_published
from lakeplan_jobs.lake.compaction import compact
from lakeplan_jobs.lake.engines import engine_for, spark_engine
from lakeplan_jobs.lake.integrity import check_intact, damaged_files
from lakeplan_jobs.lake.merge import merge_batch
from lakeplan_jobs.lake.model import Totals, staging_folder
from lakeplan_jobs.lake.publish.set_aside import keep_replaced, purge_replaced
from lakeplan_jobs.lake.rows import Engine, Rows
from lakeplan_jobs.lake.tables import (
    add_batches,
    current_commit,
    read_table,
    repair,
    replace_partitions,
    replace_table,
    table_schema,
)
from lakeplan_jobs.lake.visible import rows_without_commit, visible_rows
from lakeplan_jobs.lake.write.stage import stage
from lakeplan_jobs.protocol.lake import Batch, Table

__all__ = [
    "ArrowSource",
    "Batch",
    "Engine",
    "LostBatch",
    "ParquetFiles",
    "Rows",
    "Table",
    "Totals",
    "add_batches",
    "check_intact",
    "compact",
    "current_commit",
    "damaged_files",
    "discard",
    "discard_staged",
    "engine_for",
    "is_published",
    "is_staged",
    "keep_replaced",
    "merge_batch",
    "purge_replaced",
    "read_batch",
    "read_table",
    "repair",
    "replace_partitions",
    "replace_table",
    "rows_without_commit",
    "spark_engine",
    "stage",
    "staging_folder",
    "table_schema",
    "visible_rows",
]
