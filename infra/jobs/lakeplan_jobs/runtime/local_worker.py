"""The job on this machine: one Spark that carries out order after order.

Each line on standard input names an order; each line on standard output is an event, as JSON.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import threading

from lakeplan_jobs.runtime.errors import TaskError, describe
from lakeplan_jobs.runtime.execute import execute_order
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.runtime.session import local_settings, open_session

_OWN_VARIABLES = ("SPARK", "PYSPARK", "PYTHON", "JAVA_HOME", "TMPDIR", "TZ", "LC_ALL")


def main(scratch: str) -> None:
    events = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever Spark or a driver prints must not mix with the events.
    telling = threading.Lock()
    requests: queue.Queue[Json] = queue.Queue()

    def tell(event: Json) -> None:
        with telling:
            print(json.dumps(event), file=events, flush=True)

    def listen() -> None:
        for line in sys.stdin:
            requests.put(json.loads(line))
        # The command has ended or was killed. Going with it, JVM and all, lets go of the source at once.
        subprocess.Popen(["sh", "-c", 'sleep 1; rm -rf "$0"', scratch], start_new_session=True)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=listen, daemon=True).start()
    spark = open_session("lakeplan", local_settings())
    spark.sparkContext.setLogLevel("WARN" if os.environ.get("LAKEPLAN_DEBUG") else "OFF")
    own_variables = {name: value for name, value in os.environ.items() if name.startswith(_OWN_VARIABLES)}
    while True:
        request = requests.get()
        os.environ.update(request["variables"] | own_variables)
        try:
            execute_order(spark, request["order"], tell)
            spark.sparkContext.setJobGroup("idle", "idle")  # Fails if the JVM has died, so the worker is replaced.
        except Exception as error:
            tell({"finished": {"error": str(error) if isinstance(error, TaskError) else describe(error)}})
        else:
            tell({"finished": {}})
        for name in request["variables"].keys() - own_variables.keys():
            del os.environ[name]


if __name__ == "__main__":
    main(sys.argv[1])
