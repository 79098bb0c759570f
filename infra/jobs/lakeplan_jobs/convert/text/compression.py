"""Unpacks a file in bounded memory. Its first bytes tell its compression, as names are often wrong or missing."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

import pyarrow as pa

from lakeplan_jobs.runtime.errors import TaskError

_BLOCK = 2**18
_START_BYTES = 512
#: CloudWatch Logs compresses what it sends, and Firehose may compress that again.
_MOST_LAYERS = 3
_LARGEST_BLOCK = 64 * 2**20
_REPACK = "Store it plain, or with gzip or zstd"
_ONE_BY_ONE = "Unpack it, so that each of its files is in the folder by itself"
_NOT_TEXT = {
    rb"PAR1\x15": "a Parquet file. Set `sourceFormat: parquet`",
    rb"Obj\x01": "an Avro file. Have it written as JSON, CSV or Parquet",
    rb"ORC[\x00-\x1f\x80-\xff]": "an ORC file. Have it written as JSON, CSV or Parquet",
    rb"SEQ[\x01-\x06]": "a Hadoop sequence file. Have it written as JSON, CSV or Parquet",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Save it as CSV",
    rb"(?s).{257}ustar[\0 ]": f"a tar archive. {_ONE_BY_ONE}",
    rb"7z\xbc\xaf": f"a 7z archive. {_ONE_BY_ONE}",
    rb"Rar!\x1a": f"a rar archive. {_ONE_BY_ONE}",
    rb"\x89LZO": f"compressed with LZO. {_REPACK}",
    rb"\x1f\x9d": f"compressed with Unix compress. {_REPACK}",
    rb"LZIP\x01": f"compressed with lzip. {_REPACK}",
}

#: What unpacking raises for a file that is damaged.
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowInvalid)

_Unpacker = Callable[[IO[bytes]], Iterator[bytes]]


def unpacked(stored: IO[bytes], location: str) -> io.BufferedReader:
    is_zip = stored.read(4) == b"PK\x03\x04"
    stored.seek(0)
    content = _stream(_blocks(_only_member(stored, location) if is_zip else stored))
    for layer in range(_MOST_LAYERS + 1):
        start = content.peek(_START_BYTES)[:_START_BYTES]
        for mark, what in _NOT_TEXT.items():
            if re.match(mark, start):
                raise TaskError(f"{location} is {what}.")
        unpacker = _by_content(start, location) or (_by_name(start, location) if layer == 0 else None)
        if not unpacker:
            return content
        content = _stream(unpacker(content))
    raise TaskError(f"{location} is compressed more than {_MOST_LAYERS} times over. {_REPACK}.")


def _by_content(start: bytes, location: str) -> _Unpacker | None:
    marks: dict[bytes, _Unpacker] = {
        rb"\x1f\x8b|\x78[\x01\x9c\xda]": _inflated,
        rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": lambda packed: _blocks(bz2.BZ2File(packed)),
        rb"\xfd7zXZ\0|\x5d\0\0[\x01-\xff]\0\xff": lambda packed: _blocks(lzma.LZMAFile(packed)),  # noqa: SIM115
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _with_arrow("zstd"),
        rb"\x04\x22\x4d\x18": _with_arrow("lz4"),
        rb"\xff\x06\0\0sNaPpY": _snappy_frames,
        rb"\x82SNAPPY\0": _xerial_blocks,
    }
    found = next((unpacker for mark, unpacker in marks.items() if re.match(mark, start)), None)
    return found or (_hadoop_blocks if _is_hadoop_snappy(start) and not location.endswith(".lz4") else None)


def _by_name(start: bytes, location: str) -> _Unpacker | None:
    """For what has no mark of its own."""
    if not start or re.fullmatch(rb"[\t\n\r\x20-\x7e]*", start[:16]):
        return None
    if location.endswith(".br"):
        return _with_arrow("brotli")
    if location.endswith((".snappy", ".lz4", ".lzo_deflate")) and start.strip(b"\0"):
        raise TaskError(f"{location} has a form of {location.rpartition('.')[2]} that cannot be read. {_REPACK}.")
    return None


def _only_member(stored: IO[bytes], location: str) -> IO[bytes]:
    archive = zipfile.ZipFile(stored)
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise TaskError(f"{location} is a workbook. Save it as CSV.")
    if len(names) != 1:
        raise TaskError(f"{location} is a zip archive of {len(names):,} files. {_ONE_BY_ONE}.")
    try:
        return archive.open(names[0])
    except RuntimeError:
        raise TaskError(f"{location} is a zip archive with a password or a rare method. {_REPACK}.") from None


def _blocks(stream: Any) -> Iterator[bytes]:
    while block := stream.read(_BLOCK):
        yield block


def _with_arrow(codec: str) -> _Unpacker:
    return lambda packed: _blocks(pa.CompressedInputStream(pa.PythonFile(packed, "r"), codec))


def _inflated(packed: IO[bytes]) -> Iterator[bytes]:
    """gzip or zlib, of any number of members. GzipFile takes steps so small that threads cannot share cores."""
    member = None
    for rest in _blocks(packed):
        while rest := rest if member else rest.lstrip(b"\0"):
            member = member or zlib.decompressobj(wbits=zlib.MAX_WBITS | 32)
            yield member.decompress(rest, 16 * _BLOCK)
            rest, member = (member.unused_data, None) if member.eof else (member.unconsumed_tail, member)
    if member:
        raise EOFError("it ends too early")


def _is_hadoop_snappy(start: bytes) -> bool:
    """It begins with a block's size, the size of its first piece when packed, and that piece's own size."""
    block, packed = int.from_bytes(start[:4], "big"), int.from_bytes(start[4:8], "big")
    size = _snappy_size(start[8:])
    return 0 < size <= block <= _LARGEST_BLOCK and size // 32 < packed <= size + size // 6 + 32


def _hadoop_blocks(packed: IO[bytes]) -> Iterator[bytes]:
    while header := packed.read(4):
        left = int.from_bytes(header, "big")
        while left > 0:
            yield (piece := _snappy(_exactly(packed, int.from_bytes(_exactly(packed, 4), "big"))))
            left -= len(piece)


def _xerial_blocks(packed: IO[bytes]) -> Iterator[bytes]:
    while header := packed.read(4):
        if header == b"\x82SNA":
            _exactly(packed, 12)
        else:
            yield _snappy(_exactly(packed, int.from_bytes(header, "big")))


def _snappy_frames(packed: IO[bytes]) -> Iterator[bytes]:
    while header := packed.read(4):
        frame = _exactly(packed, int.from_bytes(header[1:], "little"))
        if header[0] < 2:  # Data, after a checksum.
            yield frame[4:] if header[0] else _snappy(frame[4:])


def _snappy(piece: bytes) -> bytes:
    if (size := _snappy_size(piece)) > _LARGEST_BLOCK:
        raise EOFError("a block is too large")
    return bytes(pa.decompress(piece, size, "snappy", asbytes=True))


def _snappy_size(piece: bytes) -> int:
    size = re.match(rb"[\x80-\xff]{0,4}[\0-\x7f]", piece)
    return sum((byte & 0x7F) << (7 * place) for place, byte in enumerate(size[0])) if size else 0


def _exactly(stream: IO[bytes], count: int) -> bytes:
    if count > _LARGEST_BLOCK or len(data := stream.read(count)) < count:
        raise EOFError("it ends too early")
    return data


def _stream(blocks: Iterator[bytes]) -> io.BufferedReader:
    return io.BufferedReader(_Blocks(blocks), 2**16)


class _Blocks(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = filter(None, blocks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        taken, self._rest = self._rest[: len(buffer)], self._rest[len(buffer) :]
        buffer[: len(taken)] = taken
        return len(taken)
