"""What a load asks of whatever moves its rows. Locks, counts and proofs stay with the load."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from lakeplan_jobs import lake
from lakeplan_jobs.dialects.model import Selection, Snapshot
from lakeplan_jobs.protocol.source import Description


@dataclass(frozen=True)
class Read:
    description: Description
    #: Each takes one connection.
    shares: Sequence[Selection]
    #: For showing progress.
    expected_rows: int | None = None
    snapshot: Snapshot | None = None
    #: The source is to count each share in the statement that returns it, so that no write can come between.
    self_counted: bool = False


@dataclass(frozen=True)
class Staged:
    batch: lake.Batch
    #: How many values `onBadValue: nullify` has replaced, by lake column.
    nullified: dict[str, int]
    #: The source's own count, of a read that is `self_counted`.
    source_rows: int | None


class Reader(Protocol):
    def stage(self, read: Read, table: lake.Table, batch_id: str) -> Staged:
        """Writes the rows as the column plan has them, within the rate limit. No connection outlasts the call."""
