"""Brings a table in line with an edited plan. Its log holds every change, so the stream is not needed for that."""

from lakeplan_jobs.cdc.history import ingest, layout, lob_marks, messages, outbox, sql, tables, upgrade
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.protocol.cdc import Table
from lakeplan_jobs.runtime.errors import TaskError


def follow_edits(target: Target, history: History, table: Table, *, restart: bool) -> None:
    state = history.state
    is_upgraded = upgrade.upgrade_log(target, history)
    if not target.exists(f"{history.name}_rejects"):
        target.execute(layout.rejects_table(target.named(f"{history.name}_rejects")))
    if (earlier := state.setdefault("source", table["from"].lower())) != table["from"].lower():
        _change_source(target, history, table, earlier, restart=restart)
    if restart or state.get("topic") != table["topic"]:
        state.update({"topic": table["topic"], "positions": {}})
    if restart and history.large_columns:
        _await_cut_values(target, history)
    settings = {name: table.get(name) for name in target.plan["rebuildOn"]}
    is_dropped = "types" in state and not target.exists(history.name)
    if state.setdefault("settings", settings) != settings or is_dropped:
        _rebuild(target, history, table)
        state.update({"settings": settings, "generation": state["generation"] + 1})
        target.task.warn(f"{history.name} was built again from its stored changes, to fit the plan as it is now.")
    elif is_upgraded:
        upgrade.mark_misread_entries(target, history)
        _retry_rejects(target, history, table)
        ingest.derive_logged(target, history, table)


def _change_source(target: Target, history: History, table: Table, earlier: str | None, *, restart: bool) -> None:
    """Two tables' changes could never be taken apart again, so this takes the user's word."""
    if earlier is None:
        raise TaskError(f"{target.schema}.{history.name} holds a report. Give the table another `name`.")
    if not restart and target.count(f"(SELECT FROM {history.log} LIMIT 1) any_entry"):
        raise TaskError(
            f"{target.schema}.{history.name} holds the history of {earlier}, not of {table['from']}. Give the table "
            "another `name`; or, if the source table was renamed, go on with `lakeplan run --restart`."
        )
    history.state.update({"source": table["from"].lower(), "positions": {}})


def _await_cut_values(target: Target, history: History) -> None:
    target.execute(
        f"UPDATE {history.log} SET awaits = true WHERE {lob_marks.awaits(history.large_columns, history.log)}"
    )


def _rebuild(target: Target, history: History, table: Table) -> None:
    revision = "jsonb_build_object('lakeplan-revision', CASE WHEN revision > 0 THEN revision END)"
    metadata = f"{outbox.metadata(history, 'operation', 'sent')} || coalesce(origin, '{{}}') || {revision}"
    message = f"jsonb_build_object('data', data, 'before', before, 'metadata', {metadata})"
    messages.parse(
        target,
        f"""SELECT {sql.text(table["topic"])} AS topic, kafka_partition, kafka_offset, kafka_timestamp, fetched,
          convert_to({message}::text, 'UTF8') AS value
        FROM {history.log}, LATERAL (SELECT dms_timestamp UNION SELECT last_sent) times(sent)
        WHERE operation <> 'moved'""",
    )
    target.execute(f"TRUNCATE {history.log}")
    tables.empty(target, history)
    history.state.update({"kinds": {}, "boundaries": [], "columnChanges": []})
    if lost := ingest.log_messages(target, history, table, "true")["rejected"]:
        raise TaskError(
            f"Table {history.name}: {lost} of its versions do not fit the edited plan: "
            f"{target.value('SELECT min(problem) FROM arrived')}. Nothing was changed. "
            "Correct its `key` or `columns`, or give it another `name` to start a new history."
        )
    _retry_rejects(target, history, table)
    if "types" in history.state:
        ingest.evolve_schema(target, history, table)
        tables.index_key(target, history)
        ingest.derive_logged(target, history, table)


def _retry_rejects(target: Target, history: History, table: Table) -> None:
    rejects = target.named(f"{history.name}_rejects")
    messages.parse(
        target,
        f"""SELECT topic, kafka_partition, kafka_offset, kafka_timestamp, convert_to(message, 'UTF8') AS value,
          NULL::jsonb AS fetched FROM {rejects}""",
    )
    target.execute(
        f"""DELETE FROM {rejects} reject USING parsed WHERE source IS NOT NULL
        AND (reject.topic, reject.kafka_partition, reject.kafka_offset, reject.message)
          = (parsed.topic, parsed.kafka_partition, parsed.kafka_offset, parsed.message)"""
    )
    history.counts += ingest.log_messages(target, history, table, "source IS NOT NULL")
