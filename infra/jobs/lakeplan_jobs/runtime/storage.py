"""Small files in a folder or on S3. A location is an absolute path or `s3://bucket/key`."""

import functools
import os
import shutil
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_KEYS_PER_DELETE = 1000
_creating_client = threading.Lock()


@functools.cache
def aws_client(service: str, region: str | None = None) -> Any:
    import boto3  # Takes a third of a second, which a run without AWS need not pay.

    with _creating_client:  # boto3's default session is not thread-safe, though its clients are.
        return boto3.client(service, region_name=region)


def is_s3(location: str) -> bool:
    return location.startswith("s3://")


def s3_address(location: str) -> tuple[str, str]:
    bucket, _, key = location.removeprefix("s3://").partition("/")
    return bucket, key


def read(location: str) -> bytes | None:
    """None where there is no such file."""
    if not is_s3(location):
        try:
            return Path(location).read_bytes()
        except FileNotFoundError:
            return None
    s3 = aws_client("s3")
    bucket, key = s3_address(location)
    try:
        return bytes(s3.get_object(Bucket=bucket, Key=key)["Body"].read())
    except s3.exceptions.NoSuchKey:
        return None


def download(location: str, path: str) -> bool:
    """From S3. False where there is no such file."""
    s3 = aws_client("s3")
    try:
        s3.download_file(*s3_address(location), path)
    except s3.exceptions.ClientError as error:
        if error.response["Error"]["Code"] not in ("404", "NoSuchKey"):
            raise
        return False
    return True


def exists(location: str) -> bool:
    if not is_s3(location):
        return os.path.exists(location)
    bucket, key = s3_address(location)
    found = aws_client("s3").list_objects_v2(Bucket=bucket, Prefix=key, MaxKeys=1).get("Contents", [])
    return bool(found) and found[0]["Key"] == key


def write(location: str, content: bytes) -> None:
    """Readers see all of it or none."""
    if is_s3(location):
        bucket, key = s3_address(location)
        aws_client("s3").put_object(Bucket=bucket, Key=key, Body=content)
        return
    folder = os.path.dirname(location)
    if not os.path.isdir(folder):
        os.makedirs(folder, exist_ok=True)
    draft = f"{folder}/.{uuid.uuid4().hex}.tmp"
    try:
        with open(draft, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, location)
    except BaseException:
        Path(draft).unlink(missing_ok=True)
        raise


def list_files(folder: str) -> dict[str, int]:
    """The size of every file under a folder, by its relative path. A missing folder is empty."""
    if not is_s3(folder):
        return dict(_files_under(folder, ""))
    start = len(s3_address(folder.rstrip("/"))[1]) + 1
    return {item["Key"][start:]: item["Size"] for item in _objects(folder) if not item["Key"].endswith("/")}


def etags(folder: str) -> dict[str, str]:
    """Of every object under a folder on S3, by its relative path."""
    start = len(s3_address(folder.rstrip("/"))[1]) + 1
    return {item["Key"][start:]: item["ETag"] for item in _objects(folder)}


def remove_folder(folder: str) -> None:
    if not is_s3(folder):
        if os.path.lexists(folder):
            shutil.rmtree(folder)
        return
    delete_objects(s3_address(folder)[0], [item["Key"] for item in _objects(folder)])


def delete_objects(bucket: str, keys: list[str]) -> None:
    for start in range(0, len(keys), _KEYS_PER_DELETE):
        batch = [{"Key": key} for key in keys[start : start + _KEYS_PER_DELETE]]
        answer = aws_client("s3").delete_objects(Bucket=bucket, Delete={"Objects": batch, "Quiet": True})
        for failure in answer.get("Errors", []):
            raise OSError(f"Could not delete s3://{bucket}/{failure['Key']}: {failure['Message']}")


def _files_under(folder: str, prefix: str) -> Iterator[tuple[str, int]]:
    try:
        entries = list(os.scandir(folder))
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            yield from _files_under(entry.path, f"{prefix}{entry.name}/")
        elif entry.is_file():
            yield prefix + entry.name, entry.stat().st_size


def _objects(folder: str) -> list[Any]:
    bucket, key = s3_address(folder.rstrip("/"))
    # Ends in a slash, or `dt=1` would also match `dt=10`.
    pages = aws_client("s3").get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=f"{key}/")
    return [item for page in pages for item in page.get("Contents", [])]
