"""Cuts a file into chunks of lines, each line a record, in bounded memory."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.json_source.envelopes import MAX_ENVELOPE, items_of
from lakeplan_jobs.convert.json_source.layout import split_records
from lakeplan_jobs.convert.json_source.records import TOO_LONG, Unreadable
from lakeplan_jobs.convert.text.streams import CHUNK_BYTES, MAX_RECORD, open_text, utf8_blocks
from lakeplan_jobs.protocol.convert import Source
from lakeplan_jobs.runtime.errors import TaskError

#: Nobody waits for the end of a line that is longer still.
_ENDLESS = 16 * MAX_RECORD
_KEPT_OF_A_LONG_LINE = 2**16


@dataclass(frozen=True)
class Chunk:
    #: Lines in UTF-8, with a line feed between each two.
    data: bytes
    #: The line of the file on which each of them starts.
    numbers: Sequence[int]
    #: Why it is rejected, if it is one record that need not be parsed to tell.
    fault: str | None = None


def chunks_of(file: InputFile, source: Source, in_lines: bool) -> Iterator[Chunk]:
    with open_text(file, source.get("encoding")) as stream:
        if "records" in source:
            yield from _joined(_opened(split_records(stream, file.location, MAX_ENVELOPE), source["records"]))
        elif in_lines:
            yield from _whole_lines(_with_line_feeds(utf8_blocks(stream)), file.location)
        else:
            yield from _joined((line, text, None) for line, text in split_records(stream, file.location))


def _with_line_feeds(blocks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for block in blocks:
        rest, after_return = block.removeprefix(b"\n") if after_return else block, block.endswith(b"\r")
        yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in rest else rest


def _whole_lines(blocks: Iterator[bytes], location: str) -> Iterator[Chunk]:
    begun: list[bytes] = []
    size, line = 0, 1
    for block in itertools.chain(blocks, [b"\n"]):
        first, last = block.find(b"\n"), block.rfind(b"\n")
        size += len(block) if first < 0 else first
        if size > _ENDLESS:
            raise TaskError(f"{location}, line {line}: the line is longer than {_ENDLESS >> 20} MB. Remove the file.")
        if first < 0:
            begun += [block] if size <= MAX_RECORD else []
            continue
        if size > MAX_RECORD:
            yield Chunk(b"".join(begun[:2])[:_KEPT_OF_A_LONG_LINE], [line], TOO_LONG)
            data, line = block[first + 1 : last] if last > first else None, line + 1
        else:
            data = b"".join([*begun, memoryview(block)[:last]])
        if data is not None:
            count = data.count(b"\n") + 1
            yield from [Chunk(data, range(line, line + count))] if data else []
            line += count
        begun, size = [block[last + 1 :]], len(block) - last - 1


def _opened(envelopes: Iterator[tuple[int, str]], path: str) -> Iterator[tuple[int, str, str | None]]:
    for line, text in envelopes:
        try:
            items = items_of(text, path)
        except Unreadable as reason:
            yield line, text, str(reason)
        else:
            yield from ((line, item, None) for item in items)


def _joined(records: Iterator[tuple[int, str, str | None]]) -> Iterator[Chunk]:
    texts: list[str] = []
    numbers: list[int] = []
    size = 0
    for line, text, fault in records:
        if len(text) > MAX_RECORD:
            text, fault = text[:_KEPT_OF_A_LONG_LINE], fault or TOO_LONG
        if fault:
            yield Chunk(text.encode(errors="surrogateescape"), [line], fault)
            continue
        texts.append(text)
        numbers.append(line)
        if (size := size + len(text)) >= CHUNK_BYTES:
            yield Chunk("\n".join(texts).encode(errors="surrogateescape"), numbers)
            texts, numbers, size = [], [], 0
    if texts:
        yield Chunk("\n".join(texts).encode(errors="surrogateescape"), numbers)
