"""Brings a log of format version 1 up to date, in place. Its moments are stamps, and stay valid as they are."""

from lakeplan_jobs.cdc.history import layout, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.target import Target


def upgrade_log(target: Target, history: History) -> bool:
    """Answers whether it had to."""
    if "formatVersion" in history.state:
        return False
    log = history.log
    # They would follow the renamed column. The reports make them again.
    for (index,) in target.rows(
        f"""SELECT indexname FROM pg_indexes WHERE schemaname = {sql.text(target.schema)}
        AND tablename = {sql.text(log)} AND indexname ~ '_join_[0-9a-f]+$'"""
    ):
        target.execute(f"DROP INDEX {target.named(index)}")
    target.execute(
        f"""ALTER TABLE {log} RENAME moment TO stamp; ALTER TABLE {log} RENAME version TO digest;
        ALTER TABLE {log} ADD moment numeric, ADD version uuid, ADD origin jsonb, ADD last_sent timestamptz;
        UPDATE {log} SET moment = stamp, version = digest, last_sent = dms_timestamp;
        {layout.order_indexes(log)}"""
    )
    history.state["formatVersion"] = layout.FORMAT_VERSION
    return True


def mark_misread_entries(target: Target, history: History) -> None:
    """Version 1 took a reload for the first load, lost rows whose keys collided, and kept a delete's NULLs."""
    target.execute(
        f"""INSERT INTO logged SELECT key, stamp, digest, operation, dms_timestamp, false FROM {history.log};
        INSERT INTO dirty SELECT key, moment FROM {history.log} WHERE operation = 'delete' OR base IS NOT NULL"""
    )
    history.state["hasKeyChanges"] = target.count(f"{history.log} WHERE base IS NOT NULL") > 0
    target.task.warn(
        f"{history.name}: the earlier lakeplan skipped control records and stream positions, so its rows may be wrong "
        "after a TRUNCATE, a reload, or transactions within one second. `lakeplan run --restart` reads again what "
        "the topic still holds, and loses nothing."
    )
