"""Tells lakeplan's files from others. A table's folder holds only the table, but nobody else's files are destroyed."""

import re
from datetime import datetime, timezone
from pathlib import Path

from lakeplan_jobs.lake.model import Table, label
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext

_OUR_FILE = re.compile(r"(^|/)lakeplan-[0-9a-f]{16}-\d{5,}\.[a-z0-9.]+$")


def published_name(token: str, number: int, staged_path: str) -> str:
    """Unique in its table. It keeps the ending, such as `.snappy.parquet` or `.csv.gz`."""
    return f"lakeplan-{token}-{number:05}{re.split(r'[-.]c[0-9]{3,}(?=[.])', staged_path)[-1]}"


def is_ours(path: str) -> bool:
    return _OUR_FILE.search(path) is not None


def set_aside(task: TaskContext, table: Table, folder: str) -> None:
    """Moves the files that lakeplan did not write out of a folder of the table, and says so."""
    paths = [folder + path for path in storage.list_files(f"{table['location']}/{folder}") if not is_ours(path)]
    if not paths:
        return
    refuge = f"{table['records']}/found/{datetime.now(timezone.utc):%Y%m%dT%H%M%S.%fZ}"
    for path in paths:
        Path(refuge, path).parent.mkdir(parents=True, exist_ok=True)
        Path(table["location"], path).rename(Path(refuge, path))
    task.warn(
        f"The folder of {label(table)} held files that lakeplan did not write ({len(paths):,}, such as {min(paths)}). "
        f"They are now in {refuge}."
    )
