"""The script of every Glue job. It carries out the order that `--order` points to."""

import argparse
import json
import os

from lakeplan_jobs.runtime import bucket_regions
from lakeplan_jobs.runtime.execute import execute_order
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.runtime.session import configure, spark_session


def log(event: Json) -> None:
    if "progress" not in event:
        print(json.dumps(event), flush=True)


def main() -> None:
    # Glue passes arguments of its own, which must not be taken for abbreviations.
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--order")
    parser.add_argument("--JOB_NAME", default="lakeplan")
    parser.add_argument("--stack-traces")
    arguments, _ = parser.parse_known_args()
    if not arguments.order:
        raise RuntimeError("This job cannot be started by hand. Start it with `lakeplan run <plan>`.")
    # Glue passes no variable of this name to a job.
    if arguments.stack_traces == "true":
        os.environ["LAKEPLAN_DEBUG"] = "1"
    configure(arguments.JOB_NAME, {})
    # Glue has started the JVM and the executors already, and waits for its session.
    bucket_regions.tell_spark(spark_session(), arguments.order)
    # It returns or raises: Glue may count even `sys.exit(0)` as a failure.
    execute_order(arguments.order, log)


if __name__ == "__main__":
    main()
