"""What a task tells of its tables. `infra/run/cdc/reports.ts` puts it into words."""

from typing import cast

from lakeplan_jobs.cdc.history import sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.writer import HistoryWriter
from lakeplan_jobs.protocol.cdc import Summary

_UNLISTED_TABLES_NAMED = 5
_RELOAD = "To end them, reload it with the TargetTablePrepMode DROP_AND_CREATE."


def summarize(writer: HistoryWriter) -> dict[str, Summary]:
    """By table. The counts cover the whole run, also what a job that died had committed."""
    summaries = {history.name: cast(Summary, dict(+history.counts)) for history in writer.histories}
    unlisted_tables = dict(writer.unlisted_tables)
    for history, table in writer.tables:
        summary = summaries[history.name]
        since = sql.text(history.state["since"])
        summary["orphans"] = writer.target.count_few(f"{history.log} WHERE orphan AND read_at >= {since}")
        summary["awaiting"] = writer.target.count_few(f"{history.log} WHERE awaits")
        if others := unlisted_tables.pop(table["topic"], None):
            summary["unlistedTables"] = dict(others.most_common(_UNLISTED_TABLES_NAMED))
        _warn(writer, history, summary)
    for report in writer.reports:
        for column in report.unknown_columns():
            writer.target.task.warn(f"Report {report.history.name}: no message has had {column} yet. Check the name.")
    return summaries


def _warn(writer: HistoryWriter, history: History, summary: Summary) -> None:
    """Without numbers, so that a run which goes on for weeks says each once."""
    warnings = {
        "rejected": f"some messages could not be used. See {writer.target.schema}.{history.name}_rejects.",
        "untimed": "some changes have no commit time, so their message time was used. "
        "Turn on IncludeTransactionDetails in DMS.",
        "orphans": "some updates have no earlier version, and were inserted as new rows. "
        "If a key has changed, the old row is still current: turn on the before-image in DMS.",
        "reloads": f"DMS loaded the table again without control records, so deleted rows may remain current. {_RELOAD}",
        "repeatedLoads": "DMS sent loaded rows again without control records, and they were taken for repeats. "
        f"If it was a reload, deleted rows may remain current. {_RELOAD}",
        "unusableControls": "a control record has no time, or does not name its columns, so ended rows or dropped "
        "columns may remain current. Turn on IncludeControlDetails in DMS, and reload the table.",
        "renames": "the source table was renamed. If its messages now carry the new name, put that into `from`.",
        "movedOn": "some large objects stay truncated, as the source row has moved on. See truncated_columns.",
    }
    for count, warning in warnings.items():
        if summary.get(count):
            writer.target.task.warn(f"{history.name}: {warning}")
