"""Keeps readers to `maxRowsPerSecond`. A reader that sleeps fetches nothing, so the source rests too."""

import math
from dataclasses import dataclass

from lakeplan_jobs.connections.database import Database

_SECONDS_A_BURST = 0.1
# Each reader has an equal share of the rate, and one that ends early leaves its share unused. So use few.
_ROWS_PER_SECOND_OF_A_READER = 10_000


@dataclass(frozen=True)
class Pace:
    #: For all readers together. None: no limit.
    rows_per_second: float | None

    def readers(self, wanted: int) -> int:
        rate = self.rows_per_second
        return min(wanted, math.ceil(rate / _ROWS_PER_SECOND_OF_A_READER)) if rate else wanted

    def fetch_rows(self, wanted: int, readers: int) -> int:
        return min(wanted, self.burst(readers)) if self.rows_per_second else wanted

    def burst(self, readers: int) -> int:
        """The rows that one reader takes between two sleeps."""
        return max(1, round((self.rows_per_second or 0) / readers * _SECONDS_A_BURST))

    def seconds_a_row(self, readers: int) -> float:
        return readers / self.rows_per_second if self.rows_per_second else 0


def pace_of(database: Database) -> Pace:
    return Pace(database.task.rows_per_second.get(database.name))
