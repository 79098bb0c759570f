"""Changes a table that is a folder.

The folders that change are first built beside the table, from hard links. Only then is the journal written, and each is
exchanged with its old self. So all that needs space comes before the journal, and all after it can be repeated.
"""

import hashlib
import os
import posixpath
import shutil
from pathlib import Path

from lakeplan_jobs.lake import documents, integrity
from lakeplan_jobs.lake.commits import Swap, as_commit, commit_location, journal_location, load_commit
from lakeplan_jobs.lake.model import label
from lakeplan_jobs.lake.publish import set_aside, transfer
from lakeplan_jobs.lake.publish.exchange import put_in_place
from lakeplan_jobs.protocol.lake import Commit, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json


def publish(task: TaskContext, table: Table, swap: Swap) -> None:
    folders = {}
    storage.remove_folder(str(_drafts(table)))
    try:
        for number, folder in enumerate(_changing_folders(swap)):
            _build(table, swap, folder, _drafts(table) / str(number))
            folders[folder] = _digest(_drafts(table) / str(number))
        task.check_may_publish()
        files = integrity.with_checksums(table["location"], swap.new["files"])
        documents.save(journal_location(table), {**swap.new, "files": files, "folders": folders})
    except Exception:
        shutil.rmtree(_drafts(table), ignore_errors=True)
        raise
    _carry_out(task, table, swap.new, folders)


def resume(task: TaskContext, table: Table, journal: Json) -> None:
    _carry_out(task, table, as_commit(journal), journal["folders"])


def _carry_out(task: TaskContext, table: Table, commit: Commit, folders: dict[str, str]) -> None:
    """`folders` has a digest of each one's draft."""
    present = storage.list_files(table["location"]).keys()
    own = set_aside.belongs_to(load_commit(table), present) | set_aside.belongs_to(commit, present)
    set_aside.move_unlisted(task, table, present - own)
    root = Path(table["location"]).resolve()
    for number, (folder, drafted) in enumerate(folders.items()):
        draft, aside = _drafts(table) / str(number), _drafts(table) / f"{number}.old"
        if not _paths_under(commit, folder):
            _take_away(root, folder, aside)
        # After the exchange, the draft's place holds the old folder or nothing.
        elif draft.exists() and _digest(draft) == drafted:
            put_in_place(draft, root / folder, aside)
    os.replace(journal_location(table), commit_location(table))
    storage.remove_folder(str(_drafts(table)))


def _changing_folders(swap: Swap) -> list[str]:
    """Each ends in a slash, or is empty for the table's own."""
    if swap.old is None or swap.old["format"] == "iceberg":
        return [""]
    changed = {file["path"] for file in swap.old["files"]} ^ {file["path"] for file in swap.new["files"]}
    if not changed:
        return []
    if swap.separately and all("/" in path for path in changed):
        return sorted({f"{posixpath.dirname(path)}/" for path in changed})
    stays = {file["path"] for file in swap.new["files"]} - changed
    common = posixpath.commonpath([posixpath.dirname(path) for path in changed]) if stays else ""
    return [f"{common}/" if common else ""]


def _build(table: Table, swap: Swap, folder: str, draft: Path) -> None:
    draft.mkdir(parents=True)
    made = {draft}
    for path in _paths_under(swap.new, folder):
        for parent in reversed((draft / path).parents):
            if parent.is_relative_to(draft) and parent not in made:
                _make_folder(table, parent)
                made.add(parent)
        source = swap.sources.get(folder + path, f"{table['location']}/{folder}{path}")
        # A file that was lost stays lost, and must not keep the others from changing.
        if folder + path in swap.sources or os.path.exists(source):
            transfer.link(source, draft / path)


def _make_folder(table: Table, folder: Path) -> None:
    try:
        folder.mkdir()
    except FileExistsError:
        raise TaskError(
            f'Column "{folder.name.partition("=")[0]}" of {label(table)} has values that differ only in letter case, '
            "which this file system cannot tell apart in the names of folders. Take it out of `partitionBy`."
        ) from None


def _paths_under(commit: Commit, folder: str) -> list[str]:
    return [file["path"].removeprefix(folder) for file in commit["files"] if file["path"].startswith(folder)]


def _digest(folder: Path) -> str:
    return hashlib.sha256(ascii(sorted(storage.list_files(str(folder)))).encode()).hexdigest()


def _take_away(root: Path, folder: str, aside: Path) -> None:
    if (root / folder).exists():
        (root / folder).rename(aside)
    transfer.remove_empty_parents(root, folder)


def _drafts(table: Table) -> Path:
    return Path(table["records"], "next")
