"""YugabyteDB's YSQL, through PostgreSQL's driver. Written from its manual."""

from lakeplan_jobs.dialects.model import Access
from lakeplan_jobs.dialects.postgresql import PostgreSql

_YSQL_PORT = "5433"


class Yugabyte(PostgreSql):
    export_snapshot = None

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        url, properties = super().address(access)
        return url, properties | {"PGPORT": _YSQL_PORT}


DIALECT = Yugabyte()
