"""Which plan keeps which table, and what is known of it. It is saved in the same transaction as the rows."""

import json
from collections import Counter
from dataclasses import dataclass, field

from lakeplan_jobs.cdc.history import layout, sql
from lakeplan_jobs.cdc.history.state import State
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.protocol.cdc import Conflict, Owner, Plan
from lakeplan_jobs.runtime.errors import TaskError


@dataclass
class History:
    """A history table or a report."""

    id: int
    name: str
    state: State
    counts: Counter[str] = field(default_factory=Counter)
    #: The rest follows from the plan.
    source_name: str = ""
    key: list[str] = field(default_factory=list)
    declared_types: dict[str, str] = field(default_factory=dict)
    has_whole_rows: bool = False
    large_columns: list[str] = field(default_factory=list)
    outgoing_topic: str | None = None
    is_joined: bool = False

    @property
    def log(self) -> str:
        return f"_lakeplan_log_{self.id}"


def lock_tables(target: Target, plan: Plan) -> Conflict | None:
    """Locks the plan's tables until the connection ends; or answers with one that is another plan's.

    The lock waits for the last statement of a job that was killed.
    """
    names = sorted([*(table["name"] for table in plan["tables"]), *(report["name"] for report in plan["reports"])])
    if owner := _foreign_owner(target, names, plan):
        return owner
    locks = [f"SELECT pg_advisory_lock({target.lock_id(name)})" for name in names]
    target.execute("; ".join(["SET LOCAL lock_timeout = '1min'", *locks]))
    return _foreign_owner(target, names, plan)


def claim(target: Target, name: str) -> History:
    order = target.task.order
    owner = f"{sql.text(order['plan'])}, {sql.text(order['environment'])}"
    kept = target.rows(
        f"UPDATE _lakeplan_tables SET (plan, environment) = ({owner}) WHERE name = {sql.text(name)} RETURNING id, state"
    )
    history = History(int(kept[0][0]), name, json.loads(kept[0][1])) if kept else _register(target, name, owner)
    if history.state.get("run") == order["run"]:
        history.counts.update(history.state["tally"])
    else:
        history.state.update({"run": order["run"], "since": target.value("SELECT now()::text")})
    return history


def save(target: Target, histories: list[History]) -> None:
    states = [(history.id, json.dumps({**history.state, "tally": history.counts})) for history in histories]
    updates = [f"UPDATE _lakeplan_tables SET state = {sql.text(state)} WHERE id = {id_}" for id_, state in states]
    target.execute("; ".join(updates))


def _register(target: Target, name: str, owner: str) -> History:
    for taken in filter(target.exists, (name, f"{name}_current", f"{name}_rejects")):
        raise TaskError(
            f"{target.schema}.{taken} exists already and is not this plan's. "
            f'Give "{name}" another `name`, or the plan another `target.schema`.'
        )
    id_ = target.value(
        f"""INSERT INTO _lakeplan_tables (name, plan, environment, state)
        VALUES ({sql.text(name)}, {owner}, '{{}}') RETURNING id"""
    )
    history = History(int(id_), name, {"formatVersion": layout.FORMAT_VERSION, "generation": 0, "kinds": {}})
    target.execute(layout.log_table(history.log))
    return history


def _foreign_owner(target: Target, names: list[str], plan: Plan) -> Conflict | None:
    order = target.task.order
    allowed = [{"plan": order["plan"], "environment": order["environment"]}, *plan["adopt"]]
    owners = f"SELECT name, plan, environment FROM _lakeplan_tables WHERE name = ANY ({sql.texts(names)}) ORDER BY name"
    for table, name, environment in target.rows(owners):
        if (owner := Owner(plan=name, environment=environment)) not in allowed:
            return {"table": table, "owner": owner}
    return None
