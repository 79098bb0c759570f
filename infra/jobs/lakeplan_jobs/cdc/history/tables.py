"""The history table and its view: what readers see. Its rows are copies of the log's, with real types."""

from lakeplan_jobs.cdc.history import moments, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.column_types import TOO_WIDE, value_of
from lakeplan_jobs.cdc.history.lob_marks import TRUNCATED, truncated_columns
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.runtime.errors import TaskError, TransientError

# Each with its type, and its value for a row of `revised`.
_OWN_COLUMNS = {
    "operation": ("text NOT NULL", "operation"),
    "dms_timestamp": ("timestamptz", "dms_timestamp"),
    "commit_timestamp": ("timestamptz NOT NULL", moments.time_of("stamp")),
    "transaction_id": ("numeric", moments.transaction_of("stamp")),
    "transaction_record_id": ("bigint", moments.record_of("stamp")),
    "kafka_timestamp": ("timestamptz", "kafka_timestamp"),
    "kafka_partition": ("int", "kafka_partition"),
    "kafka_offset": ("bigint", "kafka_offset"),
    "valid_from": ("timestamptz NOT NULL", moments.time_of("moment")),
    "valid_to": ("timestamptz", moments.time_of("until")),
    "version_id": ("uuid PRIMARY KEY", "version"),
}


def set_columns(target: Target, history: History, columns: dict[str, str]) -> None:
    """Gives the table these columns and types, creating it if need be. One of lakeplan's own may get another type."""
    wanted = columns | ({TRUNCATED: "text[]"} if history.large_columns else {})
    present = history.state.get("types")
    if present == wanted:
        return
    if present is None:
        _create(target, history, wanted)
    else:
        own = {column: type_ for column, (type_, _) in _OWN_COLUMNS.items() if column in wanted}
        _alter(target, history, own | present, wanted)
    history.state["types"] = wanted


def empty(target: Target, history: History) -> None:
    """Before its rows are derived anew. A table that someone has dropped is made again."""
    if target.exists(history.name):
        target.execute(f"TRUNCATE {target.named(history.name)}")
    else:
        history.state.pop("types", None)


def index_key(target: Target, history: History) -> None:
    """For readers: lakeplan itself finds rows by `version_id`."""
    index, key = f"_lakeplan_key_{history.id}", ", ".join(map(sql.name, history.key))
    target.execute(f"DROP INDEX IF EXISTS {target.named(index)}")
    target.execute(f"CREATE INDEX {index} ON {target.named(history.name)} ({key}, valid_from)")


def write_revised(target: Target, history: History) -> None:
    values = {
        column: value_of(sql.field_text("filled", column), type_) for column, type_ in history.state["types"].items()
    }
    if history.large_columns:
        values[TRUNCATED] = truncated_columns("filled", history.large_columns)
    values |= {column: value for column, (_, value) in _OWN_COLUMNS.items()}
    if "transaction_id" in history.state["types"]:
        values["transaction_id"] = f"coalesce(origin ->> 'transaction-id', ({values['transaction_id']})::text)"
    names = [sql.name(column) for column in values]
    updates = ", ".join(f"{name} = excluded.{name}" for name in names if name != '"version_id"')
    try:
        target.execute(
            f"""INSERT INTO {target.named(history.name)} ({", ".join(names)})
            SELECT {", ".join(values.values())} FROM revised WHERE operation <> 'moved'
            ON CONFLICT (version_id) DO UPDATE SET {updates}"""
        )
    except TaskError as error:
        # A message that is too wide by itself was rejected. This row has grown over several.
        if "row is too big" in str(error):
            raise TaskError(f"Table {history.name}: {TOO_WIDE}.") from error
        raise


def _create(target: Target, history: History, columns: dict[str, str]) -> None:
    table = target.named(history.name)
    own = {column: columns.get(column, type_) for column, (type_, _) in _OWN_COLUMNS.items()}
    types = {column: type_ for column, type_ in columns.items() if column not in own} | own
    target.execute(f"CREATE TABLE {table} ({', '.join(f'{sql.name(name)} {type_}' for name, type_ in types.items())})")
    if history.key:
        index_key(target, history)
    target.execute(_view(target, history))


def _alter(target: Target, history: History, present: dict[str, str], wanted: dict[str, str]) -> None:
    added = [column for column in wanted if column not in present]
    changed = [column for column in present if wanted.get(column) != present[column]]
    steps = [f"ADD {sql.name(column)} {wanted[column]}" for column in added] + [
        f"ALTER {sql.name(column)} TYPE {wanted[column]} USING {sql.name(column)}::text::{wanted[column]}"
        if column in wanted
        else f"DROP {sql.name(column)}"
        for column in changed
    ]
    statements = [f"ALTER TABLE {target.named(history.name)} {', '.join(steps)}", _view(target, history)]
    if changed:
        # A view can gain columns, but must go while one of them changes.
        view = target.named(f"{history.name}_current")
        statements = [f"DROP VIEW IF EXISTS {view}", *statements, *_grants_on(target, view)]
    try:
        target.execute("; ".join(statements))
    except TransientError:
        raise
    except TaskError as error:
        advice = " Drop the views built on it and run again, or fix the type in `columns`." if changed else ""
        raise TaskError(
            f"Table {history.name}: could not change {', '.join((changed or added)[:5])}. {error}{advice}"
        ) from error


def _view(target: Target, history: History) -> str:
    view, table = target.named(f"{history.name}_current"), target.named(history.name)
    return f"CREATE OR REPLACE VIEW {view} AS SELECT * FROM {table} WHERE valid_to IS NULL"


def _grants_on(target: Target, view: str) -> list[str]:
    grants = target.rows(
        f"""SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass({sql.text(view)})"""
    )
    return [f"GRANT {privilege} ON {view} TO {role}" for privilege, role in grants]
