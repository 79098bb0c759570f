"""Reads parts of a file that may be large and growing, here or on S3, and appends to one."""

import os
from pathlib import Path
from typing import NamedTuple

from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.errors import TaskError


class File(NamedTuple):
    """As it was when it was looked at."""

    location: str
    size: int
    version: str

    def read(self, start: int, length: int) -> bytes:
        end = min(start + length, self.size)
        if end <= start:
            return b""
        if storage.is_s3(self.location):
            bucket, key = storage.s3_address(self.location)
            part = storage.aws_client("s3").get_object(Bucket=bucket, Key=key, Range=f"bytes={start}-{end - 1}")
            return bytes(part["Body"].read())
        try:
            with open(self.location, "rb") as file:
                file.seek(start)
                return file.read(end - start)
        except OSError as error:
            raise TaskError(f"Could not read {self.location}: {error.strerror}. Check its permissions.") from None


def find(location: str) -> File | None:
    if storage.is_s3(location):
        bucket, key = storage.s3_address(location)
        listed = storage.aws_client("s3").list_objects_v2(Bucket=bucket, Prefix=key, MaxKeys=1).get("Contents", [])
        return File(location, listed[0]["Size"], listed[0]["ETag"]) if listed and listed[0]["Key"] == key else None
    if not os.path.isfile(location):
        return None
    about = os.stat(location)
    return File(location, about.st_size, str(about.st_mtime_ns))


def append_lines(location: str, lines: bytes) -> None:
    """They start on a line of their own, also after a write that was cut off."""
    earlier = find(location)
    if earlier and earlier.size and earlier.read(earlier.size - 1, 1) != b"\n":
        lines = b"\n" + lines
    if storage.is_s3(location):
        storage.write(location, (storage.read(location) or b"") + lines)
        return
    with Path(location).open("ab") as file:
        file.write(lines)
        file.flush()
        os.fsync(file.fileno())
