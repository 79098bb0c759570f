"""Opens the files that are read, in a folder or on S3."""

import io
from collections.abc import Iterable, Iterator
from typing import IO, Any

from lakeplan_jobs.convert.spreading import in_order
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.errors import TaskError

_FETCHED_AHEAD_BYTES = 2**20
_FETCHED_AT_ONCE = 8
_BYTES_A_REQUEST = 8 * 2**20


class InputFile:
    def __init__(self, location: str) -> None:
        self.location = location
        self._start, self._size, self._version = b"", 0, ""
        if storage.is_s3(location):
            self._start = self._fetch(0, _FETCHED_AHEAD_BYTES)

    def open(self) -> IO[bytes]:
        """It can seek."""
        if storage.is_s3(self.location):
            return io.BufferedReader(_Ranges(self, self._size), min(self._size + 1, _BYTES_A_REQUEST))
        try:
            return open(self.location, "rb")
        except OSError as error:
            raise self.unreadable(error.strerror or str(error)) from None

    def unreadable(self, why: str) -> TaskError:
        return TaskError(f"{self.location} cannot be read: {why}. If it has just changed, run the plan again.")

    def read_at(self, position: int, count: int) -> bytes:
        if position < len(self._start):
            return self._start[position : position + count]
        return self._fetch(position, count) if position < self._size else b""

    def _fetch(self, position: int, count: int) -> bytes:
        s3, (bucket, key) = storage.aws_client("s3"), storage.s3_address(self.location)
        same = {"IfMatch": self._version} if self._version else {}
        try:
            answer = s3.get_object(Bucket=bucket, Key=key, Range=f"bytes={position}-{position + count - 1}", **same)
        except s3.exceptions.ClientError as error:
            if error.response["Error"]["Code"] == "InvalidRange" and not position:  # It is empty.
                return b""
            raise self.unreadable(str(error).rstrip(".")) from None
        content: bytes = answer["Body"].read()
        self._size, self._version = int(answer.get("ContentRange", f"/{len(content)}").split("/")[1]), answer["ETag"]
        return content


def input_files(locations: Iterable[str]) -> Iterator[InputFile]:
    """On S3 the start of the next files is fetched ahead, as small files cost more in waiting than in reading."""
    listed = list(locations)
    return in_order(InputFile, listed, _FETCHED_AT_ONCE if any(map(storage.is_s3, listed)) else 1)


class _Ranges(io.RawIOBase):
    def __init__(self, file: InputFile, size: int) -> None:
        self._file, self._size, self._position = file, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._file.read_at(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
