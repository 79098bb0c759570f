"""Decides which tasks of an order may start now. It knows nothing of Spark or threads."""

from collections import Counter

from lakeplan_jobs.protocol.order import ConnectionUse, GaveWay, Order, Task
from lakeplan_jobs.runtime.protocol import deadline_of


class Scheduler:
    def __init__(self, order: Order) -> None:
        self._order = order
        self._waiting = list(order["tasks"])
        self._running: dict[str, Task] = {}
        self._held: dict[str, dict[str, int]] = {}
        self._done: set[str] = set()
        self._free = {name: grant["connections"] for name, grant in order["grants"].items()}
        self._barred: dict[str, GaveWay] = {}

    def start_next(self, now: float) -> tuple[Task, dict[str, int]] | None:
        """The first task that can start, with the connections that it now holds."""
        tables = {task.get("table") or task["id"] for task in self._running.values()}
        lanes = Counter(task["lane"]["name"] for task in self._running.values() if "lane" in task)
        for task in self._waiting:
            if len(tables) >= self._order["concurrency"] and task.get("table") not in tables:
                continue
            if "lane" in task and lanes[task["lane"]["name"]] >= task["lane"]["width"]:
                continue
            if not self._done.issuperset(task.get("needs", [])) or self._is_barred(task, now):
                continue
            slots = self._slots_for(task)
            if all(self._has_room(use, slots[use["connection"]]) for use in _uses(task)):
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

    def bar(self, why: GaveWay) -> None:
        """Nothing more starts on a connection that is paused or busy."""
        if why["cause"] == "pause" or (why["cause"] == "busy" and why["connection"] not in self._barred):
            self._barred[why["connection"]] = why

    def reason_to_stop(self, task: Task, now: float) -> GaveWay | None:
        """Where a connection that the task uses is paused, or its window has closed."""
        for name in (use["connection"] for use in _uses(task)):
            if name in self._barred and self._barred[name]["cause"] == "pause":
                return self._barred[name]
            if (end := deadline_of(self._order["grants"][name])) is not None and now >= end:
                return GaveWay(connection=name, cause="window")
        return None

    def _is_barred(self, task: Task, now: float) -> bool:
        return any(use["connection"] in self._barred for use in _uses(task)) or bool(self.reason_to_stop(task, now))

    def _slots_for(self, task: Task) -> dict[str, int]:
        """A task waits for all that it can use: starting a large table on one reader would be slower."""
        return {use["connection"]: min(use["max"], self._most_for(use)) for use in _uses(task)}

    def _most_for(self, use: ConnectionUse) -> int:
        return self._order["grants"][use["connection"]]["connections"] - self._needs_watcher(use)

    def _has_room(self, use: ConnectionUse, count: int) -> bool:
        name = use["connection"]
        grant = self._order["grants"][name]
        # A rate limit is one task's at a time, so the limit is reached however the tables differ in size.
        if "rowsPerSecond" in grant:
            return self._free[name] == grant["connections"]
        uses = [
            use,
            *(other for task in self._running.values() for other in _uses(task) if other["connection"] == name),
        ]
        return self._free[name] >= count + all(map(self._needs_watcher, uses))

    def _needs_watcher(self, use: ConnectionUse) -> bool:
        """Whether a further connection has to stay free. A snapshot's holder can watch for all tasks."""
        watcher = self._order["grants"][use["connection"]].get("watcher")
        return watcher == "own" or (watcher == "holder" and not use.get("holdsSnapshot"))


def _uses(task: Task) -> list[ConnectionUse]:
    return task.get("uses", [])
