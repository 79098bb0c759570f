"""The key by which an increment's rows replace earlier ones. The source and the lake may not compare it alike."""

from collections.abc import Sequence
from typing import Literal

from lakeplan_jobs.columns.plan import column_named, is_trimmed
from lakeplan_jobs.protocol.extract import Incremental
from lakeplan_jobs.protocol.source import ColumnPlan, Description, PlannedColumn
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError


def key_of(description: Description, settings: Incremental) -> list[PlannedColumn]:
    plan = description["columns"]
    key = [column_named(plan, name, "incremental.key") for name in settings["key"]]
    if settings.get("mode") == "merge" and not key:
        key = columns_named(plan, description["key"])
        if not key:
            raise TaskError(
                f"Table {plan['table']} has no primary key that reaches the lake, and `mode: merge` needs one. "
                "Name its columns in `incremental.key`, or use `mode: append`."
            )
    if blurred := [column["name"] for column in key if column["mask"] not in (None, "hash")]:
        raise TaskError(f'Table {plan["table"]}: the mask of "{blurred[0]}" makes it useless as a key. Use `hash`.')
    return key


def key_risks(
    task: TaskContext, plan: ColumnPlan, key: Sequence[PlannedColumn], settings: Incremental, *, is_first: bool
) -> list[Literal["altered", "caseless"]]:
    caseless = [column for column in key if column["source"].get("caseless")]
    if is_first and not settings["deletes"] and (hashed := [column["name"] for column in caseless if column["mask"]]):
        task.warn(
            f'Table {plan["table"]}: the source may take "{hashed[0]}" in another letter case for the same key, which '
            "its hash cannot show. If such a key is respelled, both rows stay, unless you set `deletes: true`."
        )
    risks: list[Literal["altered", "caseless"]] = ["altered"] if is_altered(plan, key) else []
    return [*risks, "caseless"] if any(column["mask"] is None for column in caseless) else risks


def is_altered(plan: ColumnPlan, columns: Sequence[PlannedColumn]) -> bool:
    """Whether values that differ in the source can be equal in the lake."""

    def is_lossy(column: PlannedColumn) -> bool:
        source = column["source"]
        is_converted = column["readAs"] not in ("string", source["lakeType"])
        may_misfit = is_converted or source["kind"] in ("decimal", "date", "timestamp", "instant", "array")
        is_parsed = is_converted and source["kind"] in ("text", "other")
        return is_trimmed(plan, column) or is_parsed or (may_misfit and plan["onBadValue"] == "nullify")

    return any(map(is_lossy, columns))


def columns_named(plan: ColumnPlan, names: Sequence[str]) -> list[PlannedColumn]:
    return [column for name in names for column in plan["columns"] if column["name"] == name]
