"""The target schema, through the one connection that a task holds."""

import contextlib
from collections.abc import Iterator

from lakeplan_jobs.cdc.history import layout, sql
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.jdbc.session import JdbcSession
from lakeplan_jobs.protocol.cdc import Plan
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

_OLDEST_SERVER = 14  # Left joins over time subtract ranges from multiranges.

# Each join here looks up a few keys in a large table. A hash or merge join would read all of it.
_SETTINGS = """SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_bitmapscan = off;
  SET random_page_cost = 1.1; SET jit = off; SET work_mem = '32MB'; SET tcp_keepalives_idle = 60"""


class Target:
    def __init__(self, task: TaskContext, session: JdbcSession, plan: Plan) -> None:
        self.task = task
        self.plan = plan
        self.schema = plan["schema"]
        self.execute, self.rows, self.value = session.execute, session.rows, session.value
        self._session = session

    def named(self, table: str) -> str:
        return f"{sql.name(self.schema)}.{sql.name(table)}"

    def exists(self, table: str) -> bool:
        return self.value(f"SELECT to_regclass({sql.text(self.named(table))})") is not None

    def count(self, rows: str) -> int:
        return int(self.value(f"SELECT count(*) FROM {rows}"))

    def count_few(self, rows: str) -> int:
        """Rows that a partial index holds. Until it has statistics, the planner would read the whole table."""
        with self._session.transaction():
            self.execute("SET LOCAL enable_seqscan = off")
            return self.count(rows)

    def lock_id(self, table: str) -> str:
        """For an advisory lock."""
        return f"hashtextextended({sql.text(f'lakeplan {self.named(table)}')}, 0)"

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        with self._session.transaction():
            yield
            self.task.check_may_publish()

    def copy_in(self, table: str, file: str) -> None:
        """Streams a file in COPY's text format to the server, within the JVM."""
        path = java_class("org.apache.hadoop.fs.Path")(file)
        files = path.getFileSystem(self.task.spark._jsparkSession.sparkContext().hadoopConfiguration())
        with self._session.transaction(), contextlib.closing(files.open(path)) as content:
            self._session.connection.getCopyAPI().copyIn(f"COPY {table} FROM STDIN", content)


@contextlib.contextmanager
def open_target(task: TaskContext, plan: Plan) -> Iterator[Target]:
    with JdbcDatabase(task, plan["connection"]).session(writable=True) as session:
        target = Target(task, session, plan)
        _check_server(target, plan["connection"])
        target.execute(f"SET search_path = {sql.name(target.schema)}, public; {_SETTINGS}")
        with target.transaction():
            _install(target)
            target.execute(layout.SCRATCH_TABLES)
        yield target


def _check_server(target: Target, connection: str) -> None:
    [(version, encoding)] = target.rows("SELECT current_setting('server_version_num'), getdatabaseencoding()")
    if int(version) // 10_000 < _OLDEST_SERVER or encoding != "UTF8":
        raise TaskError(
            f'Connection "{connection}" is PostgreSQL {int(version) // 10_000} with the encoding {encoding}. '
            f"Keep history tables in a UTF8 database of version {_OLDEST_SERVER} or later."
        )


def _install(target: Target) -> None:
    target.execute(f"SELECT pg_advisory_xact_lock({target.lock_id('_lakeplan_format')})")
    # IF NOT EXISTS would ask for the right to create schemas even where this one is there.
    if not target.count(f"pg_namespace WHERE nspname = {sql.text(target.schema)}"):
        target.execute(f"CREATE SCHEMA {sql.name(target.schema)}")
    if target.value(f"SELECT has_schema_privilege({sql.text(target.schema)}, 'USAGE')::int") == "0":
        raise TaskError(f'The target\'s user may not use the schema "{target.schema}". Grant it USAGE and CREATE.')
    if not target.exists("_lakeplan_format"):
        target.execute(f"{layout.SHARED_TABLES}; {layout.FIRST_FUNCTIONS}")
    if (found := int(target.value("SELECT version FROM _lakeplan_format"))) > layout.FORMAT_VERSION:
        raise TaskError(
            f'The schema "{target.schema}" has format version {found}; this lakeplan reads up to '
            f"{layout.FORMAT_VERSION}. Upgrade lakeplan."
        )
    if found < layout.FORMAT_VERSION:
        target.execute(f"{layout.FUNCTIONS}; UPDATE _lakeplan_format SET version = {layout.FORMAT_VERSION}")
