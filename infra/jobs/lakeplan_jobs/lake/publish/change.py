"""Works out a table's next manifest from its last one and some batches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lakeplan_jobs.lake import batches, partitions
from lakeplan_jobs.lake.layout import Layout, widened
from lakeplan_jobs.lake.model import Batch, DataFile, Table, label
from lakeplan_jobs.lake.publish.manifest import Manifest
from lakeplan_jobs.lake.publish.strangers import published_name


@dataclass(frozen=True)
class Staged:
    batch: Batch
    contents: batches.Contents


def staged(table: Table, listed: Sequence[Batch]) -> list[Staged]:
    return [Staged(batch, batches.contents_of(table, batch)) for batch in listed]


def common_layout(table: Table, layouts: Sequence[Layout]) -> Layout:
    layout = layouts[0]
    for other in layouts:
        layout = widened(label(table), layout, other)
    return layout


def next_manifest(
    table: Table, old: Manifest | None, keeps: Callable[[DataFile], bool], arriving: Sequence[Staged]
) -> tuple[Manifest, dict[str, str]]:
    """Answers also with where each new file lies now."""
    files = [file for file in old["files"] if file["rows"] > 0 and keeps(file)] if old else []
    layouts: list[Layout] = [item.contents for item in arriving]
    if old and (files or not arriving):
        layouts.insert(0, old)
    layout = common_layout(table, layouts)
    kept_batches = {file["batch"] for file in files}
    absorbed = old["absorbed"] if old and files else []
    tokens = (
        {id_: token for id_, token in old["batches"].items() if id_ in kept_batches or id_ in absorbed} if old else {}
    )
    sources = {}
    for item in arriving:
        tokens[item.batch["id"]] = item.batch["token"]
        for number, file in enumerate(item.contents["files"]):
            # The file of an empty table is in no partition.
            folder = partitions.folder_of(layout["partitionBy"], file["partition"]) if file["rows"] else ""
            path = folder + published_name(item.batch["token"], number, file["path"])
            sources[path] = f"{item.batch['folder']}/{file['path']}"
            files.append({**file, "path": path})
    retired = old["retired"] if old else []
    return Manifest(**layout, files=files, batches=tokens, absorbed=absorbed, retired=retired), sources
