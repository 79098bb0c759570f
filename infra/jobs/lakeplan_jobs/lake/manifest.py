"""What a published table consists of. `infra/run/lake/manifest.ts` reads the same file."""

from dataclasses import dataclass
from typing import TypedDict

from lakeplan_jobs.lake.layout import Layout
from lakeplan_jobs.lake.model import Batch, DataFile, Table


class PublishedBatch(TypedDict):
    token: str
    #: Its rows were rewritten together with others, so it cannot be taken out again.
    absorbed: bool


class Retired(TypedDict):
    """Files on S3 that the catalog no longer points to, and the run that replaced them."""

    run: str
    paths: list[str]


class _Manifest(Layout):
    #: An empty table has one file without rows, unless it is an Iceberg table.
    files: list[DataFile]
    batches: dict[str, PublishedBatch]


class Manifest(_Manifest, total=False):
    retired: list[Retired]
    #: Of an Iceberg table: the mark on the snapshot that has these files.
    commit: str


@dataclass(frozen=True)
class Swap:
    """A change of a table that is decided, but not yet made."""

    old: Manifest | None
    #: The paths of its new files are as in a folder. On S3 they get a prefix.
    new: Manifest
    #: Where each new file lies now, by its path in the table.
    sources: dict[str, str]
    separately: bool
    keep_old: bool


def manifest_location(table: Table) -> str:
    return f"{table['records']}/manifest.json"


def journal_location(table: Table) -> str:
    """A journal has the next `Manifest`, and beside its keys what is left to do to get there."""
    return f"{table['records']}/journal.json"


def files_with_rows(manifest: Manifest | None) -> list[DataFile]:
    return [file for file in manifest["files"] if file["rows"] > 0] if manifest else []


def is_published(manifest: Manifest | None, batch: Batch) -> bool:
    known = manifest["batches"].get(batch["id"]) if manifest else None
    return known is not None and known["token"] == batch["token"]
