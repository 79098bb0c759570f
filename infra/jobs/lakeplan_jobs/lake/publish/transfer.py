"""Copies and removes data files, in folders or on S3."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lakeplan_jobs.runtime import storage

_COPIES_AT_ONCE = 8


def copy_into(folder: str, sources: Mapping[str, str]) -> None:
    """`sources` says where each file comes from, by its path in the folder. No byte passes through this process."""
    if not storage.is_s3(folder):
        for path, source in sources.items():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            link(source, Path(folder, path))
        return

    def copy(path: str) -> None:
        bucket, key = storage.s3_address(sources[path])
        storage.aws_client("s3").copy({"Bucket": bucket, "Key": key}, *storage.s3_address(f"{folder}/{path}"))

    with ThreadPoolExecutor(_COPIES_AT_ONCE) as threads:
        list(threads.map(copy, sources))


def link(source: str, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # Not every file system has hard links.
        shutil.copyfile(source, target)


def remove(location: str) -> None:
    folder, _, name = location.rpartition("/")
    remove_from(folder, [name])


def remove_from(folder: str, paths: Iterable[str]) -> None:
    if storage.is_s3(folder):
        bucket, prefix = storage.s3_address(folder)
        storage.delete_objects(bucket, [f"{prefix}/{path}" for path in paths])
        return
    for path in paths:
        Path(folder, path).unlink(missing_ok=True)
        remove_empty_parents(Path(folder), path)


def remove_empty_parents(root: Path, path: str) -> None:
    for parent in Path(path).parents[:-1]:
        with contextlib.suppress(OSError):  # Only an empty one goes.
            (root / parent).rmdir()


def holds_files(folder: str) -> bool:
    if not storage.is_s3(folder):
        return any(files for _, _, files in os.walk(folder))
    bucket, prefix = storage.s3_address(folder)
    return bool(storage.aws_client("s3").list_objects_v2(Bucket=bucket, Prefix=f"{prefix}/", MaxKeys=1).get("Contents"))
