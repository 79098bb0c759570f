"""Carries out an order: each task in a thread, each outcome in a receipt."""

import contextlib
import importlib
import json
import os
import time
import traceback
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import datetime, timezone

from lakeplan_jobs.protocol.order import Order, Task
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext, TaskWith
from lakeplan_jobs.runtime.errors import Outdated, TaskError, TransientError, describe, naming_table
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
    scheduler, shared = Scheduler(order), Resources()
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

    with contextlib.closing(shared), ThreadPoolExecutor(_MAX_THREADS) as threads:
        while True:
            while started := scheduler.start_next(time.time()):
                context = context_for(*started)
                running[threads.submit(work, started[0], context)] = (started[0], context)
            if not running:
                return
            for future in wait(running, _SECONDS_BETWEEN_WINDOW_CHECKS, FIRST_COMPLETED).done:
                task, _ = running.pop(future)
                receipt = future.result()
                scheduler.finish(task, done=receipt["status"] == "done")
                outputs[task["id"]] = receipt.get("output", {})
            for task, context in running.values():
                if scheduler.is_late(task, time.time()):
                    # What it breaks off may have just ended by itself.
                    with contextlib.suppress(Exception):
                        context.suspend()


def _read_order(location: str) -> Order:
    text = storage.read(location)
    if text is None:
        raise TaskError(f"The order {location} is gone: another run has taken over.")
    order: Order = json.loads(text)
    if order["formatVersion"] != PROTOCOL_VERSION:
        raise TaskError(f"The order has format {order['formatVersion']}, the job {PROTOCOL_VERSION}. Deploy again.")
    return order


def _run_task(task: Task, context: TaskContext) -> Json:
    receipt: Json = {"formatVersion": PROTOCOL_VERSION, "task": task["id"], "startedAt": _now()}
    try:
        with contextlib.closing(context.own):
            output = importlib.import_module(f"lakeplan_jobs.{task['type']}").run(context)
        receipt |= {"status": "done", "output": output}
    except Exception as error:
        if os.environ.get("LAKEPLAN_DEBUG"):
            os.write(2, context.secrets.redact(traceback.format_exc()).encode())
        receipt |= {"status": "suspended"} if context.suspended else _failure(error, context.secrets)
    if "error" in receipt:
        receipt["error"]["message"] = naming_table(receipt["error"]["message"], task.get("table"))
    warnings = [naming_table(context.secrets.redact(line), task.get("table")) for line in context.warnings]
    return receipt | {"endedAt": _now(), "warnings": warnings}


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
    return datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
