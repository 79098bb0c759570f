"""What a published table consists of. `infra/run/lake/manifest.ts` reads the same file."""

from dataclasses import dataclass
from typing import TypedDict, cast

from lakeplan_jobs.lake import documents
from lakeplan_jobs.lake.layout import Layout
from lakeplan_jobs.lake.model import DataFile, Partition, Table


class Retired(TypedDict):
    """Files on S3 that the catalog no longer points to, and the run that replaced them."""

    run: str
    paths: list[str]


class Manifest(Layout):
    #: An empty table has one file without rows.
    files: list[DataFile]
    #: The token of each batch that is in the table, by its id.
    batches: dict[str, str]
    #: The batches whose rows were rewritten together with others, so that they cannot be taken out again.
    absorbed: list[str]
    retired: list[Retired]


@dataclass(frozen=True)
class Swap:
    """A change of a table that is decided, but not yet made."""

    old: Manifest | None
    #: Its paths are as in a folder. On S3 they get a prefix.
    new: Manifest
    #: Where each file that is new lies now, by its path in the table.
    sources: dict[str, str]
    #: Partitions that are independent, so that they can change one after the other. None: all changes at once.
    separately: list[Partition] | None = None
    #: Whether readers who began before the change may finish.
    keep_old: bool = True


def manifest_location(table: Table) -> str:
    return f"{table['records']}/manifest.json"


def journal_location(table: Table) -> str:
    return f"{table['records']}/journal.json"


def load_manifest(table: Table) -> Manifest | None:
    return cast(Manifest | None, documents.load(manifest_location(table)))
