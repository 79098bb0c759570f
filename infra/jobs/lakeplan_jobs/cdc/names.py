"""How PostgreSQL spells the columns of messages and plans."""

import hashlib

from lakeplan_jobs.columns.names import lake_name
from lakeplan_jobs.protocol.cdc import ColumnReference, Join, Report, Table
from lakeplan_jobs.runtime.errors import TaskError

_MAX_NAME_BYTES = 63
_TAKEN = {
    *("operation", "dms_timestamp", "commit_timestamp", "transaction_id", "transaction_record_id"),
    *("kafka_timestamp", "kafka_partition", "kafka_offset", "valid_from", "valid_to"),
    *("version_id", "truncated_columns"),
    *("tableoid", "xmin", "xmax", "cmin", "cmax", "ctid"),
}


def column_name(name: str) -> str:
    """`Row ID` -> `row_id`, `OPERATION` -> `source_operation`. Its own answer stays as it is."""
    spelled = lake_name(name) or "_"
    if spelled in _TAKEN:
        return f"source_{spelled}"
    if len(encoded := spelled.encode()) <= _MAX_NAME_BYTES:
        return spelled
    # PostgreSQL would cut it, and make one column of two long names.
    return f"{encoded[: _MAX_NAME_BYTES - 9].decode(errors='ignore')}_{hashlib.sha256(encoded).hexdigest()[:8]}"


def spelled_table(table: Table) -> Table:
    spelled = table.copy()
    spelled["key"] = [column_name(name) for name in table["key"]]
    spelled["columns"] = {column_name(name): type_ for name, type_ in table["columns"].items()}
    if "lobs" in table:
        spelled["lobs"] = {**table["lobs"], "columns": [column_name(name) for name in table["lobs"]["columns"]]}
    return spelled


def spelled_report(report: Report) -> Report:
    spelled = report.copy()
    spelled["columns"] = {column_name(name): _reference(source) for name, source in report["columns"].items()}
    spelled["joins"] = [_join(join) for join in report["joins"]]
    if len(spelled["columns"]) < len(report["columns"]):
        raise TaskError(f'Two columns of report "{report["name"]}" differ only in their spelling. Rename one.')
    return spelled


def _join(join: Join) -> Join:
    return {
        **join,
        "match": [{"left": _reference(pair["left"]), "right": column_name(pair["right"])} for pair in join["match"]],
    }


def _reference(reference: ColumnReference) -> ColumnReference:
    return {"table": reference["table"], "column": column_name(reference["column"])}
