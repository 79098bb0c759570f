"""Carries out an order: each task in a thread, each outcome in a receipt."""

import contextlib
import importlib
import json
import os
import time
import traceback
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import UTC, datetime

from lakeplan_jobs.protocol.order import Order, Task
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext, TaskWith
from lakeplan_jobs.runtime.errors import Outdated, TaskError, TransientError, describe, naming_table
from lakeplan_jobs.runtime.pauses import Pauses
from lakeplan_jobs.runtime.protocol import PROTOCOL_VERSION, Json
from lakeplan_jobs.runtime.resources import Resources
from lakeplan_jobs.runtime.scheduler import Scheduler
from lakeplan_jobs.runtime.secrets import Secrets

_SECONDS_BETWEEN_WINDOW_CHECKS = 0.25
_MAX_THREADS = 256


def execute_order(location: str, tell: Callable[[Json], None]) -> None:
    """`tell` hears of progress and of each task that starts or ends."""
    order = _read_order(location)
    secrets = Secrets(order["aws"]["region"] if "aws" in order else None)
    scheduler, pauses, shared, watches = Scheduler(order), Pauses(order), Resources(), Resources()
    positions = {task["id"]: position for position, task in enumerate(order["tasks"])}
    outputs: dict[str, Json] = {}
    running: dict[Future[Json], tuple[Task, TaskContext]] = {}

    def context_for(task: Task, slots: dict[str, int]) -> TaskContext:
        rates = {name: order["grants"][name].get("rowsPerSecond") for name in slots}
        return TaskWith(
            id=task["id"],
            input=task["input"],
            order=order,
            shared=shared,
            watches=watches,
            secrets=secrets,
            needed={need: outputs[need] for need in task.get("needs", [])},
            slots=slots,
            rows_per_second={name: rate for name, rate in rates.items() if rate},
            progress=lambda rows, total: tell({"progress": {"task": task["id"], "rows": rows, "totalRows": total}}),
            job_group=f"{order['id']}-{positions[task['id']]}",
        )

    def work(task: Task, context: TaskContext) -> Json:
        tell({"started": task["id"]})
        receipt = _run_task(task, context)
        storage.write(f"{order['folder']}/receipts/{positions[task['id']]}.json", json.dumps(receipt).encode())
        tell({"ended": {key: value for key, value in receipt.items() if key != "output"}})
        return receipt

    with contextlib.closing(shared), contextlib.closing(watches), ThreadPoolExecutor(_MAX_THREADS) as threads:
        while True:
            for pause in pauses.found():
                scheduler.bar(pause)
            while started := scheduler.start_next(time.time()):
                context = context_for(*started)
                running[threads.submit(work, started[0], context)] = (started[0], context)
            if not running:
                return
            for future in wait(running, _SECONDS_BETWEEN_WINDOW_CHECKS, FIRST_COMPLETED).done:
                task, _ = running.pop(future)
                receipt = future.result()
                scheduler.finish(task, done=receipt["status"] == "done")
                if "gaveWay" in receipt:
                    scheduler.bar(receipt["gaveWay"])
                outputs[task["id"]] = receipt.get("output", {})
            for task, context in running.values():
                if why := context.gave_way or scheduler.reason_to_stop(task, time.time()):
                    context.suspend(why)


def _read_order(location: str) -> Order:
    text = storage.read(location)
    if text is None:
        raise TaskError(f"This job's instructions, {location}, are gone: another run has taken over.")
    order: Order = json.loads(text)
    if order["formatVersion"] != PROTOCOL_VERSION:
        raise TaskError(f"The order has format {order['formatVersion']}, the job {PROTOCOL_VERSION}. Deploy again.")
    return order


def _run_task(task: Task, context: TaskContext) -> Json:
    receipt: Json = {"formatVersion": PROTOCOL_VERSION, "task": task["id"], "startedAt": _now()}
    try:
        with _watched(task, context), contextlib.closing(context.own):
            output = importlib.import_module(f"lakeplan_jobs.{task['type']}").run(context)
        receipt |= {"status": "done", "output": output}
    except Exception as error:
        if os.environ.get("LAKEPLAN_DEBUG"):
            os.write(2, context.secrets.redact(traceback.format_exc()).encode())
        suspended = {"status": "suspended", "gaveWay": context.gave_way}
        receipt |= suspended if context.suspended else _failure(error, context.secrets)
    if "error" in receipt:
        receipt["error"]["message"] = naming_table(receipt["error"]["message"], task.get("table"))
    warnings = [naming_table(context.secrets.redact(line), task.get("table")) for line in context.warnings]
    return receipt | {"endedAt": _now(), "warnings": warnings}


def _watched(task: Task, context: TaskContext) -> contextlib.AbstractContextManager[None]:
    source = next((use["connection"] for use in task.get("uses", []) if use.get("reads")), None)
    if source is None:
        return contextlib.nullcontext()
    # Like a task's module, it builds on the runtime and loads a database's driver, so it is found by its name.
    watch = importlib.import_module("lakeplan_jobs.watching.watch").watch_of(context, source)
    watching: contextlib.AbstractContextManager[None] = watch.over(context)
    return watching


def _failure(error: Exception, secrets: Secrets) -> Json:
    message = str(error) if isinstance(error, TaskError) else describe(error)
    if "No space left on device" in message:
        message = "The disk is full. Free some space and run the plan again: it continues where it stopped."
    # On Glue, Spark tries a reader only once, so a worker that is lost is left to the coordinator.
    transient = isinstance(error, TransientError) or "ExecutorLostFailure" in str(error)
    failure: Json = {
        "status": "failed",
        "error": {"message": secrets.redact(message), "transient": transient},
    }
    if isinstance(error, Outdated):
        failure["error"]["outdated"] = True
    if isinstance(error, TaskError) and error.output is not None:
        failure["output"] = error.output
    return failure


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
