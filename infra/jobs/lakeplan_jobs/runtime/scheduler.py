"""Decides which tasks of an order may start now. It knows nothing of Spark or threads."""

from collections import Counter

from lakeplan_jobs.protocol.order import ConnectionUse, Order, Task
from lakeplan_jobs.runtime.protocol import deadline_of


class Scheduler:
    def __init__(self, order: Order) -> None:
        self._order = order
        self._waiting = list(order["tasks"])
        self._running: dict[str, Task] = {}
        self._held: dict[str, dict[str, int]] = {}
        self._done: set[str] = set()
        self._free = {name: grant["connections"] for name, grant in order["grants"].items()}

    def start_next(self, now: float) -> tuple[Task, dict[str, int]] | None:
        """The first task that can start, with the connections that it now holds."""
        tables = {task.get("table") or task["id"] for task in self._running.values()}
        lanes = Counter(task["lane"]["name"] for task in self._running.values() if "lane" in task)
        for task in self._waiting:
            if len(tables) >= self._order["concurrency"] and task.get("table") not in tables:
                continue
            if "lane" in task and lanes[task["lane"]["name"]] >= task["lane"]["width"]:
                continue
            if not self._done.issuperset(task.get("needs", [])) or self.is_late(task, now):
                continue
            slots = self._slots_for(task)
            if all(self._has_room(name, count) for name, count in slots.items()):
                for name, count in slots.items():
                    self._free[name] -= count
                self._waiting.remove(task)
                self._running[task["id"]] = task
                self._held[task["id"]] = slots
                return task, slots
        return None

    def finish(self, task: Task, done: bool) -> None:
        del self._running[task["id"]]
        for name, count in self._held.pop(task["id"]).items():
            self._free[name] += count
        if done:
            self._done.add(task["id"])

    def is_late(self, task: Task, now: float) -> bool:
        """Whether the window of a connection that the task uses has closed."""
        deadlines = (deadline_of(self._order["grants"][use["connection"]]) for use in _uses(task))
        return any(now >= end for end in deadlines if end is not None)

    def _slots_for(self, task: Task) -> dict[str, int]:
        """A task waits for all that it can use: starting a large table on one reader would be slower."""
        grants = self._order["grants"]
        return {use["connection"]: min(use["max"], grants[use["connection"]]["connections"]) for use in _uses(task)}

    def _has_room(self, connection: str, count: int) -> bool:
        grant = self._order["grants"][connection]
        # A rate limit is one task's at a time, so the limit is reached however the tables differ in size.
        return self._free[connection] >= (grant["connections"] if "rowsPerSecond" in grant else count)


def _uses(task: Task) -> list[ConnectionUse]:
    return task.get("uses", [])
