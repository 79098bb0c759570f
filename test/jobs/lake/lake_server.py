"""Lets tests call the lake on a real Spark: a call on each line of input, an answer on each line of output."""

import errno
import json
import math
import os
import sys
import tempfile
import traceback

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame

from lakeplan_jobs import lake
from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.lake.catalog.glue import GlueTable
from lakeplan_jobs.lake.catalog.iceberg_metrics import file_metrics
from lakeplan_jobs.lake.schema import type_name
from lakeplan_jobs.lake.spark.source import FrameSource
from lakeplan_jobs.lake.spark.types import arrow_schema
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError, TransientError, describe
from lakeplan_jobs.runtime.session import configure, local_settings

FILE_CHANGES = {"os.rename", "os.link", "os.mkdir", "os.remove", "os.rmdir"}
AWS_CHANGES = ("Put", "Copy", "Create", "Update", "Delete", "Batch")
CALLS = {
    **vars(lake),
    "show": lambda _task, frame: frame,
    "read_table": lambda task, *arguments: lake.read_table(task, *arguments, engine=lake.spark_engine(task)),
    "read_batch": lambda task, *arguments: lake.read_batch(task, *arguments, engine=lake.spark_engine(task)),
    "bounded_columns": lambda task, _table, path: bounded_columns(task, path),
    "register": lambda task, table, manifest: GlueTable(task, table).register(manifest, since=None),
}


class Killed(BaseException):
    """No handler of the lake's catches it, so that it leaves things as a kill would."""


class Faults:
    """Strikes before the n-th change to a file or to AWS, and before each one after it."""

    def __init__(self):
        self.arm(None)
        sys.addaudithook(lambda event, _: event in FILE_CHANGES and self.strike(event))

    def arm(self, fault):
        self.fault, self.changes, self.batches = fault, 0, []

    def watch(self, client):
        def before(params, model, **_):
            if model.name.startswith("Batch"):
                self.batches.append([model.name, *(len(value) for value in params.values() if isinstance(value, list))])
            if model.name.startswith(AWS_CHANGES):
                self.strike(model.name)

        def after(parsed, model, **_):
            if model.name.startswith("Batch") and self.fault and self.fault["type"] == "refusal":
                parsed["Errors"] = [{"PartitionValues": ["7"], "ErrorDetail": {"ErrorCode": self.fault["code"]}}]

        client.meta.events.register("before-parameter-build", before, unique_id="before")
        client.meta.events.register("after-call", after, unique_id="after")

    def strike(self, event):
        self.changes += 1
        if self.fault is None or self.changes < self.fault.get("at", math.inf):
            return
        if self.fault["type"] == "kill":
            raise Killed
        if event in ("os.link", "os.mkdir", "os.rename"):
            raise OSError(errno.ENOSPC, "No space left on device")


def bounded_columns(task, path):
    """Of a file whose second row group has no bounds for `x` and `text`, and only NULL for `gaps`."""
    columns = {"id": [1, 2], "x": [1.0, math.nan], "text": ["a", "z" * 5000], "gaps": [1, None]}
    pq.write_table(pa.table(columns), path, row_group_size=1)
    fields = [{"field-id": number, "names": [name]} for number, name in enumerate(columns)]
    mapping = java_class("org.apache.iceberg.mapping.NameMappingParser").fromJson(json.dumps(fields))
    metrics = file_metrics(path, mapping, task.spark.sparkContext._jsc.hadoopConfiguration())
    return [name for number, name in enumerate(columns) if metrics.upperBounds().containsKey(number)]


def argument(task, request, value):
    """Spark makes the rows of an `sql`. They reach the lake in the form that the order's reader would give them."""
    if not (isinstance(value, dict) and "sql" in value):
        return value
    frame, by_spark = task.spark.sql(value["sql"]), bool(task.order["connections"])
    if request["call"] == "show":
        return frame
    if by_spark:
        return FrameSource(task, frame) if request["call"] == "stage" else lake.spark_engine(task).rows(frame)
    folder, schema = task.own.get(value["sql"], Folder).name, arrow_schema(frame.schema)
    frame.write.parquet(folder, "overwrite")
    names = sorted(name for name in os.listdir(folder) if name.startswith("part-"))
    if request["call"] != "stage":
        files = [{"path": name, "partition": [], "rows": 0, "bytes": 0} for name in names]
        layout = {"format": "parquet", "schema": frame.schema.jsonValue(), "partitionBy": []}
        return lake.engine_for(task, request["arguments"][0]).read_files(folder, layout, files)
    pieces = [pq.ParquetFile(f"{folder}/{name}").read().cast(schema).to_batches() for name in names]
    return lake.ArrowSource(
        task, schema, lambda files: [f for n, one in enumerate(pieces) for f in files.write(n, one)]
    )


class Folder(tempfile.TemporaryDirectory):
    close = tempfile.TemporaryDirectory.cleanup


def plain(result):
    if isinstance(result, lake.Rows):
        result = result.engine.frame(result)
    if isinstance(result, DataFrame):
        options = {"ignoreNullFields": "false", "timestampNTZFormat": "yyyy-MM-dd HH:mm:ss.SSSSSS"}
        options["timestampFormat"] = options["timestampNTZFormat"]
        rows = result.selectExpr(f"to_json(struct(*), map({', '.join(repr(t) for p in options.items() for t in p)}))")
        return {"schema": result.schema.simpleString(), "rows": sorted(row[0] for row in rows.collect())}
    return type_name(pa.struct(result)) if isinstance(result, pa.Schema) else result


def answer(faults, request):
    task = TaskContext("test", request["order"], None, {}, {}, {}, print, request["id"])
    if storage.is_s3(task.order["lake"]):
        faults.watch(storage.aws_client("s3"))
        faults.watch(storage.aws_client("glue", None))
    arguments = [argument(task, request, value) for value in request["arguments"]]
    faults.arm(request.get("fault"))
    try:
        outcome = {"result": plain(CALLS[request["call"]](task, *arguments))}
    except Killed:
        outcome = {"error": "killed"}
    except TransientError as error:
        outcome = {"error": f"Transient: {error}"}
    except Exception as error:
        known = isinstance(error, TaskError | OSError)
        outcome = {"error": str(error) if known else f"Unexpected: {describe(error)}\n{traceback.format_exc()[:1200]}"}
    outcome["batches"] = faults.batches
    faults.arm(None)
    jobs = len(task.spark.sparkContext.statusTracker().getJobIdsForGroup(task.job_group))
    task.own.close()
    return outcome | {"warnings": task.warnings, "jobs": jobs}


def main():
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    configure("test", local_settings(), log_level="OFF")
    faults = Faults()
    for line in sys.stdin:
        print(json.dumps(answer(faults, json.loads(line))), file=answers, flush=True)


main()
