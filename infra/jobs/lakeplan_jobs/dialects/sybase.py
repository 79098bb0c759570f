"""SAP IQ (Sybase IQ), through jConnect. Written from its manual."""

from typing import ClassVar

from lakeplan_jobs.dialects.catalog_queries import SYBASE_IQ
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Access, Column, Fault, JdbcColumn

_FORMATS = {"date": "YYYY-MM-DD", "timestamp": "YYYY-MM-DD HH:NN:SS.SSSSSS"}


class SybaseIq(Dialect):
    catalog_queries = SYBASE_IQ
    driver = "com.sybase.jdbc4.jdbc.SybDriver"
    system_schemas = ("sys", "rs_systabgroup")
    row_limit = "TOP {}"
    now = "SELECT " + ", ".join(
        f"DATEFORMAT(CURRENT {clock}TIMESTAMP, '{_FORMATS['timestamp']}')" for clock in ("UTC ", "")
    )
    faults: ClassVar[dict[int | str, Fault]] = {
        **dict.fromkeys(("JZ006", "JZ0C0"), "unreachable"),
        "JZ00L": "login",
    }

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        url, properties = super().address(access)
        # Connections through jConnect start with double quotes making strings, not names.
        return url, properties | {
            "SQLINITSTRING": "SET QUOTED_IDENTIFIER ON",
            "APPLICATIONNAME": access.application[:30],
        }

    def string(self, text: str) -> str:
        return super().string(text.replace("\\", "\\\\"))

    def literal(self, column: Column, text: str) -> str:
        if column["kind"] in _FORMATS:
            return f"CAST({self.string(text)} AS {column['kind'].upper()})"
        return super().literal(column, text)

    def lake_type(self, column: JdbcColumn) -> str | None:
        return {"date": "date", "time": None, "bigtime": None}.get(column.type, super().lake_type(column))

    def text(self, column: Column, value: str) -> str:
        """Formatted by the server, as jConnect rounds times to 300ths of a second."""
        layout = "HH:NN:SS.SSSSSS" if column["type"] in ("time", "bigtime") else _FORMATS.get(column["kind"])
        return f"DATEFORMAT({value}, '{layout}')" if layout else value


DIALECT = SybaseIq()
