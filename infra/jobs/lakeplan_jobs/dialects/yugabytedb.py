"""YugabyteDB's YSQL, through PostgreSQL's driver. Written from its manual."""

from lakeplan_jobs.dialects.model import Access
from lakeplan_jobs.dialects.postgresql import PostgreSql
from lakeplan_jobs.dialects.watching import Watching
from lakeplan_jobs.runtime.errors import TaskError


class Yugabyte(PostgreSql):
    export_snapshot = None
    watching = Watching()

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        """Spark streams rows, and opens the transaction that is read-only, only for a jdbc:postgresql: URL."""
        if access.own_driver:
            raise TaskError("Yugabyte is read with PostgreSQL's driver. Take `driver` out of its connection.")
        return super().address(access)


DIALECT = Yugabyte()
