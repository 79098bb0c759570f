"""The job on this machine: one process that carries out order after order.

Each line on standard input names an order, or says where Spark is; each line on standard output is an event, as JSON.
"""

import importlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable

from lakeplan_jobs.runtime import session
from lakeplan_jobs.runtime.errors import TaskError, describe
from lakeplan_jobs.runtime.execute import execute_order
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.runtime.session import local_settings

_OWN_VARIABLES = ("SPARK", "PYSPARK", "PYTHON", "JAVA_HOME", "TMPDIR", "TZ", "LC_ALL")
_SLOW_TO_LOAD = ("pyarrow.compute", "pyarrow.parquet")


class _SparkOnDemand:
    """The first import of pyspark asks the command for it. So a run that imports none installs and starts none."""

    def __init__(self, tell: Callable[[Json], None], scratch: str) -> None:
        self.answers: queue.Queue[dict[str, str]] = queue.Queue()
        self._tell, self._scratch = tell, scratch
        self._asking = threading.Lock()
        self._has_asked = False

    def find_spec(self, name: str, *_: object) -> None:
        """Python's own finders come next, and look along the path that this has extended."""
        if name not in ("pyspark", "py4j"):
            return
        with self._asking:
            if not self._has_asked:
                self._has_asked = True
                self._tell({"needsSpark": True})
                os.environ.update(self.answers.get())
                os.environ["SPARK_SUBMIT_OPTS"] += f' -XX:-UsePerfData "-Djava.io.tmpdir={self._scratch}"'
                sys.path.append(os.path.dirname(os.environ["SPARK_HOME"]))


def main(scratch: str) -> None:
    events = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever Spark or a driver prints must not mix with the events.
    telling = threading.Lock()
    requests: queue.Queue[Json] = queue.Queue()

    def tell(event: Json) -> None:
        with telling:
            print(json.dumps(event), file=events, flush=True)

    spark_on_demand = _SparkOnDemand(tell, scratch)

    def listen() -> None:
        for message in map(json.loads, sys.stdin):
            if "spark" in message:
                spark_on_demand.answers.put(message["spark"])
            else:
                requests.put(message)
        # The command has ended or was killed. Going with it, JVM and all, lets go of the source at once.
        subprocess.Popen(["sh", "-c", 'sleep 1; rm -rf "$0"', scratch], start_new_session=True)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=listen, daemon=True).start()
    sys.meta_path.insert(0, spark_on_demand)
    session.configure("lakeplan", local_settings(), log_level="WARN" if os.environ.get("LAKEPLAN_DEBUG") else "OFF")
    for library in _SLOW_TO_LOAD:  # Meanwhile the command prepares the first order.
        importlib.import_module(library)
    while True:
        request = requests.get()
        variables = {name: value for name, value in request["variables"].items() if not name.startswith(_OWN_VARIABLES)}
        os.environ.update(variables)
        try:
            execute_order(request["order"], tell)
            if spark := session.started_spark():
                spark.sparkContext.setJobGroup("idle", "idle")  # Fails if the JVM has died, so the worker is replaced.
        except Exception as error:
            tell({"finished": {"error": str(error) if isinstance(error, TaskError) else describe(error)}})
        else:
            tell({"finished": {}})
        for name in variables:
            del os.environ[name]


if __name__ == "__main__":
    main(sys.argv[1])
