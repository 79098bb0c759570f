"""What can be staged."""

from dataclasses import dataclass
from typing import Protocol

import pyarrow as pa

from lakeplan_jobs.lake.model import Partition, label
from lakeplan_jobs.protocol.lake import DataFile, Table
from lakeplan_jobs.runtime.errors import TaskError

#: A source may be a live read of a database, so it is evaluated once: straight to Parquet, in this folder. Often that
#: is the batch. Where it must be partitioned, resized or turned into text, further passes read that first copy.
FIRST_COPY = "0"


@dataclass(frozen=True)
class Attempt:
    """Where one attempt at a batch writes."""

    table: Table
    batch_id: str
    folder: str


class Source(Protocol):
    @property
    def schema(self) -> pa.Schema: ...

    def write(self, attempt: Attempt, partition: Partition | None) -> list[DataFile]:
        """The batch's files, none of them empty. `partition` is None where the rows have yet to be sorted into them."""


def check_complete(table: Table, given: int, written: int) -> None:
    if written != given:
        raise TaskError(f"The files of {label(table)} hold {written:,} rows instead of {given:,}.")
