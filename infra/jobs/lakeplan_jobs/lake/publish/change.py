"""Works out a table's next commit from its last one and what is to change."""

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass

from lakeplan_jobs.lake import batches, partitions
from lakeplan_jobs.lake.layout import PUBLISHED_PREFIX, widened
from lakeplan_jobs.lake.model import Origin, label
from lakeplan_jobs.protocol.lake import Batch, BatchContents, Commit, DataFile, Layout, PublishedBatch, Table

#: How many batches without files of their own are remembered, so that publishing one again changes nothing.
_REMEMBERED_BATCHES = 1000


@dataclass(frozen=True)
class Arrival:
    """Staged files, and the batch that they are published as: their own, or one that they were rewritten from."""

    id: str
    token: str
    staged: Batch
    contents: BatchContents


@dataclass(frozen=True)
class Change:
    #: The files of the table that stay.
    kept: Sequence[DataFile]
    arrivals: Sequence[Arrival]
    #: Batches that leave the table, by id.
    removed: Sequence[str] = ()
    #: Batches whose rows are now mixed with those of others, by id.
    absorbed: Sequence[str] = ()
    #: Whether its partitions are independent, so that they may change one after the other.
    separately: bool = False
    #: The replaced files go at once, also where running queries would otherwise get time to end.
    purge: bool = False
    #: None: it stays as it is.
    origin: Origin | None = None


def arrivals_of(table: Table, staged: Sequence[Batch]) -> list[Arrival]:
    return [Arrival(batch["id"], batch["token"], batch, batches.contents_of(table, batch)) for batch in staged]


def next_layout(table: Table, old: Commit | None, change: Change) -> Layout:
    """The old one binds only while some of its rows stay."""
    layouts: list[Layout] = [arrival.contents for arrival in change.arrivals]
    if old and (change.kept or not layouts):
        layouts.insert(0, old)
    first, *others = layouts
    layout = Layout(format=first["format"], schema=first["schema"], partitionBy=first["partitionBy"])
    for other in others:
        layout = widened(label(table), layout, other)
    return layout


def next_commit(table: Table, old: Commit | None, change: Change) -> tuple[Commit, dict[str, str]]:
    """Answers also with where each new file lies now, by its path in the table."""
    layout = next_layout(table, old, change)
    files, sources = list(change.kept), {}
    for arrival in change.arrivals:
        for number, file in enumerate(arrival.contents["files"]):
            path = _folder(layout, file) + _published_name(arrival.staged["token"], number, file["path"])
            sources[path] = f"{arrival.staged['folder']}/{file['path']}"
            files.append({**file, "path": path, "batch": arrival.id})
    known = _next_batches(old["batches"] if old else {}, change, {file["batch"] for file in files})
    commit = Commit(
        id=secrets.token_hex(8),
        parent=old["id"] if old else None,
        format=layout["format"],
        schema=layout["schema"],
        partitionBy=layout["partitionBy"],
        files=files,
        batches=known,
    )
    if origin := change.origin or (old.get("origin") if old else None):
        commit["origin"] = origin
    if "basis" in table:
        commit["load"] = table["basis"]["load"]
    return commit, sources


def _published_name(token: str, number: int, staged_path: str) -> str:
    """Unique in its table. It keeps the ending, such as `.snappy.parquet` or `.csv.gz`."""
    return f"{PUBLISHED_PREFIX}{token}-{number:05}{re.split(r'[-.]c[0-9]{3,}(?=[.])', staged_path)[-1]}"


def _folder(layout: Layout, file: DataFile) -> str:
    if layout["format"] == "iceberg":
        return "data/"
    # The file of an empty table is in no partition.
    return partitions.folder_of(layout["partitionBy"], file["partition"]) if file["rows"] else ""


def _next_batches(old: dict[str, PublishedBatch], change: Change, with_files: set[str]) -> dict[str, PublishedBatch]:
    known = {batch_id: batch for batch_id, batch in old.items() if batch_id not in change.removed}
    for arrival in change.arrivals:
        was_absorbed = arrival.id in known and known[arrival.id] == {"token": arrival.token, "absorbed": True}
        known[arrival.id] = PublishedBatch(token=arrival.token, absorbed=was_absorbed)
    for batch_id in known.keys() & change.absorbed:
        known[batch_id] = PublishedBatch(token=known[batch_id]["token"], absorbed=True)
    forgotten = set([batch_id for batch_id in known if batch_id not in with_files][:-_REMEMBERED_BATCHES])
    return {batch_id: batch for batch_id, batch in known.items() if batch_id not in forgotten}
