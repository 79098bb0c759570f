"""Whether files are still the ones that were verified. `infra/run/lake/integrity.ts` judges by the same rule."""

import hashlib
import os
from collections.abc import Sequence

from lakeplan_jobs.lake.model import label
from lakeplan_jobs.protocol.lake import DataFile, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.errors import Outdated

_BYTES_AT_ONCE = 2**20


def with_checksums(folder: str, files: Sequence[DataFile]) -> list[DataFile]:
    """Gives a checksum to each file that is there and has none."""
    etags = storage.etags(folder) if storage.is_s3(folder) and any("checksum" not in f for f in files) else {}

    def sealed(file: DataFile) -> DataFile:
        path = f"{folder}/{file['path']}"
        if file["path"] in etags:
            return {**file, "checksum": etags[file["path"]]}
        return {**file, "checksum": _sha256(path), "modified": _modified(path)} if os.path.isfile(path) else file

    return [file if "checksum" in file else sealed(file) for file in files]


def copied_to(path: str, file: DataFile) -> DataFile:
    """A copy on S3 has an ETag of its own."""
    copy = file.copy()
    copy["path"] = path
    copy.pop("checksum", None)
    return copy


def damaged_files(folder: str, files: Sequence[DataFile]) -> list[DataFile]:
    """Those that are missing, or no longer as they were written."""
    sizes = storage.list_files(folder) if files else {}
    etags = storage.etags(folder) if files and storage.is_s3(folder) else None

    def is_intact(file: DataFile) -> bool:
        path = f"{folder}/{file['path']}"
        if sizes.get(file["path"]) != file["bytes"] or "checksum" not in file:
            return sizes.get(file["path"]) == file["bytes"]
        if etags is not None:
            return etags.get(file["path"]) == file["checksum"]
        return _modified(path) == file.get("modified") or _sha256(path) == file["checksum"]

    return [file for file in files if not is_intact(file)]


def check_intact(table: Table, files: Sequence[DataFile]) -> None:
    if damaged := damaged_files(table["location"], files):
        raise Outdated(
            f"{label(table)} has lost the file {damaged[0]['path']}, or that was changed. "
            "Restore it, or run the plan with --restart."
        )


def _modified(path: str) -> int:
    return os.stat(path).st_mtime_ns // 1_000_000


def _sha256(path: str) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(_BYTES_AT_ONCE):
            digest.update(chunk)
    return digest.hexdigest()
