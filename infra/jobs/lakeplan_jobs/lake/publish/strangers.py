"""Tells lakeplan's files from others. A table's folder holds only the table, but nobody else's files are destroyed."""

import re
from collections.abc import Iterable
from datetime import datetime, timezone
from pathlib import Path

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.files import PUBLISHED_PREFIX
from lakeplan_jobs.lake.manifest import manifest_location
from lakeplan_jobs.lake.model import Table, label
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext

_DATA_FILE = re.compile(rf"(^|/){PUBLISHED_PREFIX}[0-9a-f]{{16}}-\d+\.[a-z0-9.]+$")
_ICEBERG_METADATA = re.compile(r"^metadata/[^/]+(\.metadata\.json|\.avro|-hint\.text)$")


def published_name(token: str, number: int, staged_path: str) -> str:
    """Unique in its table. It keeps the ending, such as `.snappy.parquet` or `.csv.gz`."""
    return f"{PUBLISHED_PREFIX}{token}-{number:05}{re.split(r'[-.]c[0-9]{3,}(?=[.])', staged_path)[-1]}"


def is_ours(path: str, old_format: str | None) -> bool:
    """Iceberg's metadata is ours only if the table's manifest says that it is an Iceberg table."""
    return bool(_DATA_FILE.search(path) or (old_format == "iceberg" and _ICEBERG_METADATA.search(path)))


def set_aside(task: TaskContext, table: Table, folders: Iterable[str]) -> None:
    """Moves the files that lakeplan did not write out of some folders of the table, and says so."""
    old = documents.load(manifest_location(table)) or {}
    listed = [folder + path for folder in folders for path in storage.list_files(f"{table['location']}/{folder}")]
    paths = [path for path in listed if not is_ours(path, old.get("format"))]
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
