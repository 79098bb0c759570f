"""A table's commit: the one record of what the table holds. `infra/run/lake/commit.ts` reads the same file."""

from dataclasses import dataclass
from typing import cast

from lakeplan_jobs.lake import documents
from lakeplan_jobs.protocol.lake import Batch, Commit, DataFile, Table
from lakeplan_jobs.runtime.protocol import Json

VERSION_1 = "version-1"


@dataclass(frozen=True)
class Swap:
    """A change of a table that is decided, but not yet made."""

    old: Commit | None
    #: The paths of its new files are as in a folder. On S3 they get a prefix.
    new: Commit
    #: Where each new file lies now, by its path in the table.
    sources: dict[str, str]
    separately: bool
    purge: bool


def commit_location(table: Table) -> str:
    return f"{table['records']}/manifest.json"


def journal_location(table: Table) -> str:
    """A journal has the next commit, and beside its keys what is left to do to get there."""
    return f"{table['records']}/journal.json"


def load_commit(table: Table) -> Commit | None:
    """A damaged one counts as none, so the table's files are set aside and it is loaded anew."""
    try:
        document = documents.load(commit_location(table))
    except documents.Damaged:
        return None
    return None if document is None else as_commit(document)


def as_commit(document: Json) -> Commit:
    """Version 1 had no ids, and called Iceberg's mark `commit`. The ledger knew its origin."""
    if "commit" in document:
        document["snapshot"] = document.pop("commit")
    return cast(Commit, {"id": VERSION_1, "parent": None} | document)


def files_with_rows(commit: Commit | None) -> list[DataFile]:
    return [file for file in commit["files"] if file["rows"] > 0] if commit else []


def is_published(commit: Commit | None, batch: Batch) -> bool:
    known = commit["batches"].get(batch["id"]) if commit else None
    return known is not None and known["token"] == batch["token"]
