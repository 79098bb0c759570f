"""Decides which rows share a file: by their partition, and by `files` or `fileSize`."""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from lakeplan_jobs.lake import partitions
from lakeplan_jobs.lake.layout import folder_columns
from lakeplan_jobs.lake.model import Partition
from lakeplan_jobs.lake.spark.files import SLOT, lookup
from lakeplan_jobs.lake.spark.types import quoted
from lakeplan_jobs.lake.write.sizes import files_for
from lakeplan_jobs.protocol.lake import Table
from lakeplan_jobs.protocol.source import PartitionKey
from lakeplan_jobs.runtime.context import TaskContext

_PATTERNS = {"year": "yyyy", "month": "yyyy-MM", "day": "yyyy-MM-dd"}
_VALUES = "lakeplan values"


@dataclass(frozen=True)
class Arranged:
    """Rows with a `SLOT` each, where need be. The slots are numbered through, partition after partition."""

    frame: DataFrame
    partitions: list[Partition]
    slots_per_partition: int = 1

    def partition_of(self, slot: int) -> Partition:
        return self.partitions[slot // self.slots_per_partition]


def find_partitions(task: TaskContext, table: Table, frame: DataFrame) -> list[Partition]:
    sizes = frame.groupBy(_values(table).alias(_VALUES)).count()
    # Counted first, as a key that is unique would bring every row to the driver.
    count, rows = sizes.agg(F.count("*"), F.coalesce(F.sum("count"), F.lit(0))).collect()[0]
    if warning := partitions.judge_count(table, count, rows):
        task.warn(warning)
    found = [row[_VALUES] for row in sizes.collect()]
    for partition in found:
        partitions.check_values(table, partition)
    return found


def into_partitions(table: Table, frame: DataFrame, found: list[Partition]) -> Arranged:
    """Brings each partition's rows together, and leaves out the columns that the folders will stand for."""
    entries = [{_VALUES: partition, SLOT: number} for number, partition in enumerate(found)]
    numbers = lookup(frame.sparkSession, entries, f"`{_VALUES}` array<string>, `{SLOT}` int")
    numbered = (
        frame.withColumn(_VALUES, _values(table)).join(numbers, _VALUES, "inner").drop(_VALUES, *folder_columns(table))
    )
    return _into_slots(table, numbered.repartition(SLOT), found)


def into_files(table: Table, frame: DataFrame, partition: Partition, size: int) -> Arranged:
    """For rows of one partition, of about `size` bytes."""
    files = table.get("files")
    if files is not None and files > 1:
        return _into_slots(table, frame.withColumn(SLOT, F.lit(0)), [partition])
    return Arranged(frame.coalesce(files or files_for(table, size)), [partition])


def _into_slots(table: Table, numbered: DataFrame, found: list[Partition]) -> Arranged:
    files = table.get("files", 1)
    if files == 1:
        return Arranged(numbered, found)
    # The order is only needed by `ntile`, which deals the rows evenly however they are ordered.
    share = F.ntile(files).over(Window.partitionBy(SLOT).orderBy(SLOT)) - 1
    return Arranged(numbered.withColumn(SLOT, F.col(SLOT) * files + share), found, files)


def _values(table: Table) -> Column:
    return F.array([_value(key) for key in table["partitionBy"]])


def _value(key: PartitionKey) -> Column:
    column = F.col(quoted(key["column"]))
    if key["transform"] == "identity":
        return column.cast("string")
    return F.date_format(column, _PATTERNS[key["transform"]])
