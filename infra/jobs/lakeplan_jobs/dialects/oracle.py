"""Oracle Database 12.2 and later. Written from its manual."""

from typing import ClassVar

from lakeplan_jobs.dialects.catalog_queries import ORACLE
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import UNSIZED_DECIMAL, Access, Column, Fault, JdbcColumn, Selection, Snapshot, Wire
from lakeplan_jobs.dialects.watching.oracle import OracleWatching
from lakeplan_jobs.runtime.errors import TaskError

_LAKE_TYPES = {
    "binary_float": "float",
    "binary_double": "double",
    "float": UNSIZED_DECIMAL,
    "date": "timestamp_ntz",
    "timestamp with time zone": "timestamp",
    "timestamp with local time zone": "timestamp",
}
# What the driver reports as the scale of a NUMBER that has none.
_NO_SCALE = -127
# The driver's codes for objects, collections, references, opaque types and BFILE. As text, it gives NULL for them.
_WITHOUT_TEXT = (2002, 2003, 2006, 2007, 2008, -13)
_OBJECT = "object "
_SECONDS = "SYYYY-MM-DD HH24:MI:SS"
_KEEP_ALIVE = {
    "oracle.net.keepAlive": "true",
    **dict.fromkeys(("oracle.net.TCP_KEEPIDLE", "oracle.net.TCP_KEEPINTERVAL"), "10"),
    "oracle.net.TCP_KEEPCOUNT": "5",
}


class Oracle(Dialect):
    catalog_queries = ORACLE
    watching = OracleWatching()
    driver = "oracle.jdbc.OracleDriver"
    system_schemas = (
        *("appqossys", "audsys", "ctxsys", "dbsfwuser", "dbsnmp", "dvsys", "gsmadmin_internal", "lbacsys", "mdsys"),
        *("ojvmsys", "olapsys", "orddata", "ordsys", "outln", "rdsadmin", "sys", "system", "wmsys", "xdb"),
    )
    sizes = "SELECT owner, table_name, num_rows, num_rows * avg_row_len FROM all_tables"
    ids = """SELECT owner, object_name, 'table', object_name, object_id FROM all_objects
WHERE object_type = 'TABLE' AND object_name IN ({names})
UNION ALL SELECT owner, object_name, 'storage', NVL(subobject_name, object_name), data_object_id FROM all_objects
WHERE object_type IN ('TABLE', 'TABLE PARTITION', 'TABLE SUBPARTITION') AND object_name IN ({names})"""
    hidden_columns = """SELECT owner, table_name, column_name FROM all_tab_cols
WHERE hidden_column = 'YES' AND user_generated = 'YES' AND column_name = qualified_col_name
  AND column_name NOT LIKE 'SYS!_%' ESCAPE '!' AND table_name IN ({names}) ORDER BY internal_column_id"""
    now = (
        "SELECT TO_CHAR(SYS_EXTRACT_UTC(SYSTIMESTAMP), 'YYYY-MM-DD HH24:MI:SS.FF6'), "
        "TO_CHAR(SYSTIMESTAMP, 'YYYY-MM-DD HH24:MI:SS.FF6') FROM dual"
    )
    faults: ClassVar[dict[int | str, Fault]] = {
        **dict.fromkeys((18, 20, 2391, 12516, 12519), "crowded"),
        **dict.fromkeys((28, 1033, 1089, 1466, 1555, 3113, 3135), "passing"),
        **dict.fromkeys((1017, 28000, 28001), "login"),
        **dict.fromkeys((12505, 12514), "database"),
        1031: "privilege",
        1456: "write",
    }

    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        properties = {"v$session.program": access.application[:48], **_KEEP_ALIVE}
        if (tls := access.tls) and tls.mode != "disable":
            if "tcps" not in access.url.lower():
                raise TaskError("For `tls`, Oracle needs a `url` like jdbc:oracle:thin:@tcps://host:2484/service.")
            properties["oracle.net.ssl_server_dn_match"] = str(tls.mode == "verify-full").lower()
            for store, path in (
                ("javax.net.ssl.trustStore", tls.trust_store),
                ("javax.net.ssl.keyStore", tls.key_store),
            ):
                if path:
                    properties |= {store: path, f"{store}Type": "PKCS12", f"{store}Password": tls.password}
        return access.url, properties

    def opening(self, *, writable: bool, snapshot: Snapshot | None, seconds_left: int | None) -> list[str]:
        return [] if writable else ["SET TRANSACTION READ ONLY"]

    def literal(self, column: Column, text: str) -> str:
        if column["kind"] not in ("timestamp", "instant"):
            return super().literal(column, text)
        moment = "TIMESTAMP " + self.string(text.replace("T", " ") if ":" in text else f"{text} 00:00:00")
        # Compared with a timestamp, a DATE column could not use its index.
        return f"CAST({moment} AS DATE)" if column["type"] == "date" else moment

    def sampled(self, what: str, rows: Selection, share: float) -> str | None:
        return self.select(what, rows, f" SAMPLE BLOCK ({max(share * 100, 0.000001):.6f})")

    def lake_type(self, column: JdbcColumn) -> str | None:
        if column.scale == _NO_SCALE:
            return UNSIZED_DECIMAL
        return _LAKE_TYPES.get(column.type) or super().lake_type(column)

    def column(self, described: JdbcColumn) -> Column:
        is_object = described.code in _WITHOUT_TEXT and not described.type.endswith("xmltype")
        return super().column(described._replace(type=_OBJECT + described.type) if is_object else described)

    def is_readable(self, column: Column) -> bool:
        return not column["type"].startswith(_OBJECT)

    def text(self, column: Column, value: str) -> str:
        if column["kind"] == "instant":
            return f"LTRIM(TO_CHAR(CAST({value} AS TIMESTAMP(9) WITH TIME ZONE), '{_SECONDS}.FF9 TZH:TZM'))"
        if column["kind"] == "timestamp":
            return f"LTRIM(TO_CHAR({value}, '{_SECONDS}{'' if column['type'] == 'date' else '.FF9'}'))"
        if column["type"].endswith("xmltype"):
            return f"XMLSERIALIZE(CONTENT {value} AS CLOB)"
        return f"JSON_SERIALIZE({value} RETURNING CLOB)" if column["type"] == "json" else value

    def wire(self, column: Column) -> Wire:
        wire = super().wire(column)
        if column["kind"] not in ("timestamp", "instant"):
            return wire
        # Oracle has no year 0, so Spark would put such a date a year too early.
        return wire._replace(
            decode=f"IF(startswith({{0}}, '-'), NULL, {wire.decode})", misfits="a date before the year 1"
        )

    def digits(self, column: Column) -> tuple[str, str] | None:
        number = f"ABS({self.quote(column['name'])})"
        # A number of more than 40 characters is printed with an exponent, in 40: too long for a decimal either way.
        return f"LENGTH(TO_CHAR(TRUNC({number})))", f"LENGTH(TO_CHAR({number} - TRUNC({number}))) - 1"


DIALECT = Oracle()
