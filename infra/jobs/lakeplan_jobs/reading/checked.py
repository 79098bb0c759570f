"""A read holds the source to the description that its task was given. A table may change between survey and read."""

import contextlib
from collections.abc import Iterator, Sequence

from lakeplan_jobs.columns.plan import selected_names
from lakeplan_jobs.connections.database import Database
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection, Snapshot, no_identity
from lakeplan_jobs.protocol.source import Column, ColumnPlan, Description, Identity
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import Outdated, TaskError, TransientError


@contextlib.contextmanager
def checked_session(database: Database, description: Description, selections: Sequence[Selection]) -> Iterator[Session]:
    """One transaction that first locks the tables, and then raises `Outdated` unless they are as described.

    Where the database has no such lock, they are described once more at the end.
    """
    locks = _locking(database.dialect, description, selections)
    with _blaming_changes(database, description, selections), database.session() as session, session.transaction():
        for statement in locks:
            session.rows(statement)
        _check(session, description, selections)
        with holding_locks(database.task, database.dialect, selections):
            yield session
        if not locks:
            _check(session, description, selections)


@contextlib.contextmanager
def checked_afterwards(database: Database, description: Description, selections: Sequence[Selection]) -> Iterator[None]:
    """Around a read for whose duration no checked session stays open, as the readers take all connections."""
    with (
        _blaming_changes(database, description, selections),
        holding_locks(database.task, database.dialect, selections),
    ):
        yield
    with checked_session(database, description, selections):
        pass


@contextlib.contextmanager
def holding_locks(task: TaskContext, dialect: Dialect, selections: Sequence[Selection]) -> Iterator[None]:
    """Tells the watcher which tables the task reads. A task that still waits for them is in nobody's way."""
    before = task.lock_probes
    task.lock_probes = [dialect.select("1 AS one", rows.where("1 = 0")) for rows in selections]
    try:
        yield
    finally:
        task.lock_probes = before


def shared_snapshot(dialect: Dialect, description: Description, rows: Selection, snapshot_id: str) -> Snapshot:
    """For as long as the checked session that took it is open."""
    return Snapshot(snapshot_id, "; ".join(_locking(dialect, description, [rows])))


def identity_change(old: Identity, new: Identity) -> str | None:
    """What has happened to a table, in words. A partition or a column that only one of them has is no change."""
    if old["table"] and new["table"] and old["table"] != new["table"]:
        return "it was dropped and created again"
    if swapped := [name for name, id_ in old["columns"].items() if new["columns"].get(name, id_) != id_]:
        return f'another column has taken the name "{swapped[0]}"'
    if any(new["storage"].get(name, id_) != id_ for name, id_ in old["storage"].items()):
        return "it was emptied, altered or rewritten"
    return None


def _locking(dialect: Dialect, description: Description, selections: Sequence[Selection]) -> list[str]:
    what = ", ".join(selected_names(dialect, description["columns"])) or "1"
    return [statement for rows in selections if (statement := dialect.locking(what, rows))]


@contextlib.contextmanager
def _blaming_changes(database: Database, description: Description, selections: Sequence[Selection]) -> Iterator[None]:
    """A column that is gone or retyped mostly shows as the failure of a statement."""
    try:
        yield
    except (Outdated, TransientError):
        raise
    except TaskError:
        try:
            with database.session() as session:
                _check(session, description, selections)
        except Outdated:
            raise
        except TaskError:
            pass
        raise


def _check(session: Session, description: Description, selections: Sequence[Selection]) -> None:
    for rows in {str(rows.source): rows for rows in selections}.values():
        if change := _change(session, description, rows):
            raise Outdated(f"Table {description['columns']['table']} has changed since it was surveyed: {change}.")


def _change(session: Session, description: Description, rows: Selection) -> str | None:
    dialect, plan = session.dialect, description["columns"]
    if isinstance(rows.source, str):
        return _column_change(plan, dialect.columns(session, rows), by_own_type=False)
    [now] = dialect.structures(session, [rows.source])
    if not now["columns"]:
        return "it is gone, or may no longer be read"
    identity = description.get("identity", no_identity())
    if change := _column_change(plan, now["columns"], by_own_type=True):
        # If one of its listed parts is a query, the driver has described the table too, in other words.
        if identity != no_identity() or description["key"]:
            return change
        with contextlib.suppress(TaskError):
            return _column_change(plan, dialect.columns(session, rows), by_own_type=False)
        return change
    key = {column["source"]["name"] for column in plan["columns"] if column["name"] in description["key"]}
    return (
        "its key is no longer the same"
        if key and key != set(now["key"])
        else identity_change(identity, now["identity"])
    )


def _column_change(plan: ColumnPlan, columns: Sequence[Column], *, by_own_type: bool) -> str | None:
    """The queries of a table's parts need only agree in their lake types."""
    now = {column["name"]: column for column in columns}
    for old in (column["source"] for column in plan["columns"]):
        new = now.pop(old["name"], None)
        if new is None:
            return f'the column "{old["name"]}" is gone'
        if new["lakeType"] != old["lakeType"] or (by_own_type and new["type"] != old["type"]):
            return f'the column "{old["name"]}" was {_type_of(old)} and is now {_type_of(new)}'
    added = [name for name in now if name not in plan.get("dropped", now)]
    return f'it has the new column "{added[0]}"' if added else None


def _type_of(column: Column) -> str:
    return column["lakeType"] if column["kind"] == "decimal" else column["type"]
