"""The `Reader` for PostgreSQL. Its shares are read by threads of the job, or by Spark's executors where it has any."""

import contextlib
import functools
import threading
import time
from collections import Counter
from collections.abc import Sequence

from lakeplan_jobs import lake
from lakeplan_jobs.adbc.address import Address
from lakeplan_jobs.adbc.database import AdbcDatabase
from lakeplan_jobs.adbc.failures import refusal_in
from lakeplan_jobs.adbc.link import Driver
from lakeplan_jobs.adbc.session import AdbcSession, beginning
from lakeplan_jobs.columns.mask_key import mask_key
from lakeplan_jobs.columns.plan import check_format
from lakeplan_jobs.connections.failures import failure_of
from lakeplan_jobs.connections.idle import idle_connections
from lakeplan_jobs.dialects.postgresql import DIALECT
from lakeplan_jobs.protocol.lake import DataFile
from lakeplan_jobs.reading.columnar.decoder import Decoder
from lakeplan_jobs.reading.columnar.share import Share, Written
from lakeplan_jobs.reading.pacing import pace_of
from lakeplan_jobs.reading.reader import Read, Staged
from lakeplan_jobs.reading.shares import fetch_rows
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.parallel import in_threads, on_executors
from lakeplan_jobs.runtime.session import has_executors

# Fewer are read before Spark has started a task.
_ROWS_WORTH_AN_EXECUTOR = 100_000
_SECONDS_BETWEEN_REPORTS = 1


class ColumnarReader:
    def __init__(self, database: AdbcDatabase) -> None:
        self._database = database

    def stage(self, read: Read, table: lake.Table, batch_id: str) -> Staged:
        task, plan, readers = self._database.task, read.description["columns"], len(read.shares)
        check_format(plan)
        key = mask_key(task) if any(column["mask"] == "hash" for column in plan["columns"]) else None
        decoder, pace = Decoder(plan, key, self_counted=read.self_counted), pace_of(self._database)
        # The name by which a DBA knows a reader of either kind among the server's sessions.
        queries = [DIALECT.select(f"/* lakeplan_rows */ {decoder.select_list()}", rows) for rows in read.shares]
        fetching = (pace.fetch_rows(fetch_rows(read.description), readers), pace.seconds_a_row(readers))
        stored = read.shares[0].stored_table
        sizing = DIALECT.has_large_values(stored) if stored else None
        written: list[Written] = []

        def fill(files: lake.ParquetFiles) -> list[DataFile]:
            shares = [Share(number, query, decoder, files, *fetching, sizing) for number, query in enumerate(queries)]
            is_large = (read.expected_rows or read.description["estimate"]["rows"] or 0) >= _ROWS_WORTH_AN_EXECUTOR
            spread = has_executors() and (is_large or readers > 1)
            written.extend(self._on_executors(read, shares) if spread else _Threads(self._database, read).read(shares))
            return [file for one in written for file in one.files]

        batch = lake.stage(task, table, lake.ArrowSource(task, decoder.schema, fill), batch_id)
        nullified: Counter[str] = sum((one.nullified for one in written), Counter())
        in_order = {name: nullified[name] for name in decoder.schema.names if nullified[name]}
        return Staged(batch, in_order, sum(one.source_rows for one in written) if read.self_counted else None)

    def _on_executors(self, read: Read, shares: Sequence[Share]) -> list[Written]:
        database = self._database
        opening = beginning(database.opening(snapshot=read.snapshot))
        idle_connections(database.task, database.name).close()
        work = functools.partial(_read_on_executor, database.name, database.address(), opening)
        return on_executors(database.task, work, shares)


class _Threads:
    def __init__(self, database: AdbcDatabase, read: Read) -> None:
        self._database, self._read = database, read
        self._sessions: list[AdbcSession] = []
        self._counting = threading.Lock()
        self._rows, self._reported_at, self._is_stopped = 0, time.monotonic(), False

    def read(self, shares: Sequence[Share]) -> list[Written]:
        return in_threads(self._read_share, shares, stop=self._stop)

    def _read_share(self, share: Share) -> Written:
        with self._database.session(snapshot=self._read.snapshot) as session, session.transaction():
            self._sessions.append(session)
            self._on_rows(0)
            return share.read(session.link, self._on_rows)

    def _on_rows(self, rows: int) -> None:
        self._database.task.check_window()
        if self._is_stopped:
            raise TaskError("Another reader has failed.")
        with self._counting:
            self._rows += rows
            if time.monotonic() - self._reported_at >= _SECONDS_BETWEEN_REPORTS:
                self._reported_at = time.monotonic()
                self._database.task.progress(self._rows, self._read.expected_rows)

    def _stop(self) -> None:
        self._is_stopped = True
        for session in self._sessions:
            with contextlib.suppress(Exception):  # It may have just ended.
                session.cancel()


def _read_on_executor(connection: str, address: Address, opening: str, share: Share) -> Written:
    """The job has logged in a moment ago, so a login that is refused now has been rotated."""
    try:
        with contextlib.closing(Driver(address)) as driver, contextlib.closing(driver.connect()) as link:
            link.execute(opening)
            return share.read(link)
    except Exception as error:
        if refusal := refusal_in(error, DIALECT):
            raise failure_of(connection, refusal, has_new_login=lambda: True) from None
        raise
