"""The lines of a replayed file, as UTF-8, whatever its encoding and line endings."""

import codecs
import hashlib
import json
import re
from typing import NamedTuple

from lakeplan_jobs.cdc.streams.files import File
from lakeplan_jobs.protocol.cdc import Position
from lakeplan_jobs.runtime.errors import TaskError

_CHUNK_BYTES, _MAX_LINE_BYTES, _MARKED_BYTES = 16 * 2**20, 64 * 2**20, 64 * 2**10
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
# Stands for any encoding of single bytes: it keeps them as they are until a line is whole.
_BYTES = "latin-1"


class Lines(NamedTuple):
    #: By offset, which counts lines from 0. Blank ones are left out.
    messages: dict[int, bytes]
    after: Position
    #: Some were not UTF-8, and were read as Windows-1252.
    is_legacy: bool = False


def position_at(file: File, byte: int, offset: int, *, is_open: bool = False) -> Position:
    """The mark covers the start of the file and what comes just before the position."""
    size = min(byte, _MARKED_BYTES)
    mark = hashlib.sha256(file.read(0, size) + file.read(byte - size, size)).hexdigest()[:32]
    return Position(offset=offset, mark=mark, byte=byte, isOpen=is_open)


def read_lines(file: File, start: Position, limit: int) -> Lines:
    encoding = _encoding(file.read(0, 4))
    lines = _whole_lines(file, start["byte"], encoding)
    # The rest of the line ending of a line that was read already.
    leftover = lines.pop(0) if start["isOpen"] and lines and not lines[0].strip("\r\n") else ""
    lines = lines[:limit]
    taken = leftover + "".join(lines)
    if not taken:
        return Lines({}, start)
    byte = start["byte"] + len(taken.encode(encoding, "surrogatepass"))
    after = position_at(file, byte, start["offset"] + len(lines), is_open=not taken.endswith("\n"))
    raw = {offset: _bytes_of(line, encoding) for offset, line in enumerate(lines, start["offset"])}
    messages = {offset: _as_utf8(line) if encoding == _BYTES else line for offset, line in raw.items() if line}
    return Lines(messages, after, is_legacy=any(raw[offset] != line for offset, line in messages.items()))


def _encoding(start: bytes) -> str:
    """By the byte order mark, or by the zero bytes around a first ASCII character."""
    if start[:2] == codecs.BOM_UTF16_LE or (start[1:4:2] == b"\0\0" and start[0]):
        return "utf-16-le"
    return "utf-16-be" if start[:2] == codecs.BOM_UTF16_BE or (start[:3:2] == b"\0\0" and any(start)) else _BYTES


def _whole_lines(file: File, byte: int, encoding: str) -> list[str]:
    """A last line without a line ending may be half written, so it counts only once it is JSON."""
    for length in (_CHUNK_BYTES, _MAX_LINE_BYTES):
        lines = _LINE.findall(codecs.getincrementaldecoder(encoding)("surrogatepass").decode(file.read(byte, length)))
        reaches_end = byte + length >= file.size
        is_unended = lines and not lines[-1].endswith(("\r", "\n"))
        if is_unended and not (reaches_end and _is_json(_bytes_of(lines[-1], encoding))):
            lines.pop()
        if lines or reaches_end:
            return lines
    raise TaskError(f"{file.location} has a line of over {_MAX_LINE_BYTES >> 20} MB. Put one message on each line.")


def _bytes_of(line: str, encoding: str) -> bytes:
    encoded = line.encode(_BYTES if encoding == _BYTES else "utf-8", "surrogatepass")
    return encoded.removeprefix(codecs.BOM_UTF8).strip()


def _as_utf8(line: bytes) -> bytes:
    """Damaged UTF-8, and what is not Windows-1252 either, stays as it is and is rejected."""
    if line.isascii() or not line.decode(errors="ignore").isascii():
        return line
    try:
        return line.decode("cp1252").encode()
    except UnicodeDecodeError:
        return line


def _is_json(line: bytes) -> bool:
    try:
        return isinstance(json.loads(line.decode(_BYTES), parse_int=str), dict)
    except (ValueError, RecursionError):
        return False
