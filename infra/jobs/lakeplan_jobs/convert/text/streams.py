"""Opens a file as text. Its first bytes tell its compression and encoding: names are often wrong."""

import bz2
import codecs
import contextlib
import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any

from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.errors import TaskError

#: Cuts the text of the file at a location into records, each with the number of the line on which it starts.
Splitter = Callable[[IO[str], str], Iterator[tuple[int, str]]]

#: In characters. A longer record is rejected.
MAX_RECORD = 16 * 2**20
NOT_UTF8 = "The line is not valid UTF-8. If the file has another encoding, name it in `encoding`."

_GZIP = b"\x1f\x8b"
_BZIP2 = tuple(b"BZh%d1AY&SY" % level for level in range(1, 10))
_NOT_TEXT = {
    b"PAR1\x15": "a Parquet file. Set `sourceFormat: parquet`",
    b"PK\x03\x04": "a zip archive or a workbook. Save it as text, plain or with gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Store it plain or with gzip",
    b"\xfd7zXZ\x00": "compressed with xz. Store it plain or with gzip",
}
# UTF-32 comes first, as its mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ZEROS_OF_ASCII: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_ENDINGS: dict[type, str] = {gzip.GzipFile: ".gz", bz2.BZ2File: ".bz2"}
_HADOOP_CODECS = (".gz", ".bz2", ".deflate", ".lz4", ".snappy", ".zst")


@dataclass(frozen=True)
class Head:
    text: str
    #: The file has no more than this.
    is_whole: bool
    #: Whether Spark, which goes by a file's name and knows only UTF-8, would read the same text.
    suits_spark: bool

    def records(self, splitter: Splitter) -> list[tuple[int, str]]:
        """Those that lie wholly in the head."""
        records: list[tuple[int, str]] = []
        with contextlib.suppress(TaskError):  # The head may end inside an array or a quote.
            records.extend(splitter(io.StringIO(self.text, newline=""), ""))
        return records if self.is_whole else records[:-1]


def read_head(location: str, encoding: str | None, characters: int) -> Head:
    with open_text(location, encoding) as stream:
        text = stream.read(characters + 1)
        unpacked: Any = stream.buffer
        codec = _ENDINGS.get(type(unpacked.raw.source))
        named = next((ending for ending in _HADOOP_CODECS if location.endswith(ending)), None)
        return Head(text, len(text) <= characters, stream.encoding == "utf-8-sig" and codec == named)


@contextlib.contextmanager
def open_text(location: str, encoding: str | None) -> Iterator[io.TextIOWrapper]:
    """Line ends stay as they are. Bytes that are not UTF-8 come as lone surrogates, so only their line is lost."""
    try:
        with contextlib.closing(_open_bytes(location)) as stored:
            content = _unpacked(_peekable(stored))
            start = content.peek(16)
            for magic, what in _NOT_TEXT.items():
                if start.startswith(magic):
                    raise TaskError(f"{location} is {what}.")
            codec = _encoding_of(start, encoding)
            yield io.TextIOWrapper(content, codec, "surrogateescape" if codec == "utf-8-sig" else "strict", newline="")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise TaskError(f"{location} is truncated or damaged ({error}). Replace the file or remove it.") from None
    except UnicodeError:
        raise TaskError(f"{location} is not valid {codec}. Name its real encoding in `encoding`.") from None
    except OSError as error:
        raise TaskError(f"{location} cannot be read: {error.strerror or error}.") from None


def _open_bytes(location: str) -> IO[bytes]:
    if not storage.is_s3(location):
        return open(location, "rb")
    from botocore.exceptions import ClientError

    bucket, key = storage.s3_address(location)
    try:
        body: IO[bytes] = storage.aws_client("s3").get_object(Bucket=bucket, Key=key)["Body"]
    except ClientError as error:
        raise OSError(str(error)) from None
    return body


class _RawReader(io.RawIOBase):
    """Lets anything with `read` be buffered."""

    def __init__(self, source: Any) -> None:
        self.source = source

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.source.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _peekable(source: Any) -> io.BufferedReader:
    return io.BufferedReader(_RawReader(source), 2**16)


def _unpacked(stored: io.BufferedReader) -> io.BufferedReader:
    start = stored.peek(16)
    if start.startswith(_GZIP):
        return _peekable(gzip.GzipFile(fileobj=stored))
    return _peekable(bz2.BZ2File(stored)) if start.startswith(_BZIP2) else stored


def _encoding_of(start: bytes, named: str | None) -> str:
    if marked := next((codec for mark, codec in _MARKS.items() if start.startswith(mark)), None):
        return marked
    if unmarked := _ZEROS_OF_ASCII.get(tuple(byte == 0 for byte in start[:4])):
        return unmarked
    try:
        codec = codecs.lookup(named or "utf-8").name
    except LookupError:
        raise TaskError(f'"{named}" is not an encoding. Set `encoding` to a name such as windows-1252.') from None
    return "utf-8-sig" if codec == "utf-8" else codec
