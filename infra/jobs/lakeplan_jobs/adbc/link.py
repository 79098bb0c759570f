"""One connection of ADBC's PostgreSQL driver. It commits each statement, unless SQL has begun a transaction."""

import contextlib
import threading
from collections.abc import Generator, Iterator

import adbc_driver_manager as adbc
import adbc_driver_postgresql
import pyarrow as pa
from adbc_driver_manager._reader import AdbcRecordBatchReader

from lakeplan_jobs.adbc.address import Address
from lakeplan_jobs.adbc.tls import nameless_file, path_of

# Small enough to stay in the processor's cache, and to bound the memory whatever the rows hold.
_BATCH_BYTES = 4 * 2**20


class Driver:
    """Opening it logs in once, to learn the database's types. Threads may share it."""

    def __init__(self, address: Address) -> None:
        self._files = {name: nameless_file(text) for name, text in address.files.items()}
        self._connecting = threading.Lock() if self._files else contextlib.nullcontext()
        parameters = address.parameters | {name: path_of(file) for name, file in self._files.items()}
        uri = " ".join(f"{name}={_quoted(value)}" for name, value in parameters.items())
        self._database = adbc.AdbcDatabase(driver=adbc_driver_postgresql._driver_path(), uri=uri)

    def connect(self) -> "Link":
        with self._connecting:
            for file in self._files.values():
                file.seek(0)  # On macOS, libpq reads on from this place.
            return Link(adbc.AdbcConnection(self._database))

    def close(self) -> None:
        for file in self._files.values():
            file.close()
        # It refuses while a link is open. That holds no connection, and goes with its last link.
        with contextlib.suppress(RuntimeError):
            self._database.close()


class Link:
    def __init__(self, connection: adbc.AdbcConnection) -> None:
        self._connection = connection
        self._lock = threading.Lock()
        self._is_running = False
        #: False once a COPY was left unread, which any further statement would read to its end, or one was cancelled.
        self.is_usable = True

    def execute(self, sql: str) -> None:
        """Any number of statements, in one round trip."""
        with self._statement(sql) as statement:
            statement.execute_update()

    def query(self, sql: str) -> pa.Table:
        """For a result that fits in memory, and for statements that COPY does not take."""
        with self._statement(sql, use_copy="false") as statement, _reader(statement) as reader:
            return reader.read_all()

    def copy(self, sql: str) -> Generator[pa.RecordBatch, None, None]:
        """The server sends rows no faster than they are taken."""
        with self._statement(sql, batch_size_hint_bytes=str(_BATCH_BYTES)) as statement, _reader(statement) as reader:
            try:
                while batch := _next_batch(reader):
                    yield batch[0]
            except GeneratorExit:
                self.is_usable = False
                raise

    def schema(self, sql: str) -> pa.Schema:
        with self._statement(sql) as statement:
            handle = statement.execute_schema()
            return pa.Schema._import_from_c(handle.address)

    def cancel(self) -> None:
        """From another thread. The request may reach the server late, so no further statement may follow."""
        with self._lock:
            if self._is_running:
                self.is_usable = False
                self._connection.cancel()

    def close(self) -> None:
        with contextlib.suppress(Exception):  # What cannot be closed has broken.
            self._connection.close()

    @contextlib.contextmanager
    def _statement(self, sql: str, **options: str) -> Iterator[adbc.AdbcStatement]:
        with adbc.AdbcStatement(self._connection) as statement:
            statement.set_sql_query(sql)
            statement.set_options(**{f"adbc.postgresql.{name}": value for name, value in options.items()})
            self._is_running = True
            try:
                yield statement
            finally:
                with self._lock:
                    self._is_running = False


@contextlib.contextmanager
def _reader(statement: adbc.AdbcStatement) -> Iterator[AdbcRecordBatchReader]:
    """Unlike Arrow's own reader, this one raises the server's SQLState."""
    stream, _ = statement.execute_query()
    with contextlib.closing(AdbcRecordBatchReader._import_from_c(stream.address)) as reader:
        yield reader


def _next_batch(reader: AdbcRecordBatchReader) -> list[pa.RecordBatch]:
    try:
        return [reader.read_next_batch()]
    except StopIteration:
        return []


def _quoted(value: str) -> str:
    return "'" + value.replace("\\", "\\\\").replace("'", "\\'") + "'"
