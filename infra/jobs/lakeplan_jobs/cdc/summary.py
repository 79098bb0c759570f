"""What a task tells of its tables. `infra/run/cdc/reports.ts` puts it into words."""

from lakeplan_jobs.cdc.history import sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.keeper import Keeper
from lakeplan_jobs.runtime.protocol import Json

_STRANGERS_NAMED = 5


def summarize(keeper: Keeper) -> dict[str, Json]:
    """By table. The counts cover the whole run, also what a job that died had committed."""
    summaries: dict[str, Json] = {history.name: dict(+history.tally) for history in keeper.histories}
    strangers = dict(keeper.strangers)
    for history, table in keeper.tables:
        summary = summaries[history.name]
        since = sql.text(history.state["since"])
        summary["orphans"] = keeper.target.count_few(f"{history.log} WHERE orphan AND read_at >= {since}")
        summary["awaiting"] = keeper.target.count_few(f"{history.log} WHERE awaits")
        if others := strangers.pop(table["topic"], None):
            summary["strangers"] = dict(others.most_common(_STRANGERS_NAMED))
        _warn(keeper, history, summary)
    for report in keeper.reports:
        for column in report.unknown_columns():
            keeper.target.task.warn(f"Report {report.history.name}: no message has had {column} yet. Check the name.")
    return summaries


def _warn(keeper: Keeper, history: History, summary: Json) -> None:
    """Without numbers, so that a run which goes on for weeks says each once."""
    warnings = {
        "rejected": f"some messages could not be used. See {keeper.target.schema}.{history.name}_rejects.",
        "untimed": "some changes have no commit time, so their message time was used. "
        "Turn on IncludeTransactionDetails in DMS.",
        "orphans": "some updates have no earlier version, and were inserted as new rows. "
        "If a key has changed, the old row is still current: turn on the before-image in DMS.",
        "movedOn": "some large objects stay truncated, as the source row has moved on. See truncated_columns.",
    }
    for count, warning in warnings.items():
        if summary.get(count):
            keeper.target.task.warn(f"{history.name}: {warning}")
