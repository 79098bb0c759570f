"""Everything between a DataFrame and a published table: stage rows as a batch, check them, then publish the batch."""

from lakeplan_jobs.lake.batches import discard, discard_staged, is_staged, read_batch
from lakeplan_jobs.lake.compaction import compact
from lakeplan_jobs.lake.merge import merge_batch
from lakeplan_jobs.lake.model import Batch, Table, Totals
from lakeplan_jobs.lake.tables import add_batches, read_table, replace_partitions, replace_table, table_schema
from lakeplan_jobs.lake.visible import visible_rows
from lakeplan_jobs.lake.write.stage import stage

__all__ = [
    "Batch",
    "Table",
    "Totals",
    "add_batches",
    "compact",
    "discard",
    "discard_staged",
    "is_staged",
    "merge_batch",
    "read_batch",
    "read_table",
    "replace_partitions",
    "replace_table",
    "stage",
    "table_schema",
    "visible_rows",
]
