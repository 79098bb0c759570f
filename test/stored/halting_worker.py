"""The release's own Spark worker, in which tasks stop dead where a kill could stop them.

While HALT is set, the end of a table's name says where its publication stops. A stopped task writes no receipt.
"""

import json
import os
import runpy

from lakeplan_jobs.runtime import execute, storage

write, replace, run_task = storage.write, os.replace, execute._run_task


class Halt(BaseException):
    """No handler of the job catches it, so nothing is cleaned up."""


def halt_at(point, location, name=""):
    if os.environ.get("HALT") == "yes" and str(location).endswith(point + name):
        raise Halt


def halting_write(location, content):
    if "/receipts/" in location and json.loads(content)["status"] == "halted":
        return
    halt_at("at_manifest", location, "/manifest.json")
    write(location, content)
    halt_at("at_journal", location, "/journal.json")


def halting_replace(source, target):
    halt_at("at_manifest", target, "/manifest.json")
    replace(source, target)


def halting_task(task, context):
    table = task["table"] if task["type"].endswith(".publish") else ""
    try:
        halt_at("before_publish", table)
        receipt = run_task(task, context)
        halt_at("at_receipt", table)
    except Halt:
        return {"task": task["id"], "status": "halted"}
    return receipt


storage.write, os.replace, execute._run_task = halting_write, halting_replace, halting_task
runpy.run_module("lakeplan_jobs.runtime.local_worker", run_name="__main__")
