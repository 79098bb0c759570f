"""Opens a file as text. Its first bytes tell its encoding."""

import codecs
import contextlib
import io
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.text.compression import DAMAGE, unpacked
from lakeplan_jobs.runtime.errors import TaskError

#: Cuts the text of the file at a location into records, each with the number of the line on which it starts.
Splitter = Callable[[IO[str], str], Iterator[tuple[int, str]]]

#: A longer record is rejected.
MAX_RECORD = 16 * 2**20
#: How much text is parsed at once.
CHUNK_BYTES = 2**21
NOT_UTF8 = "The line is not valid UTF-8. If the file has another encoding, name it in `encoding`."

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


@dataclass(frozen=True)
class Head:
    text: str
    #: The file has no more than this.
    is_whole: bool

    def records(self, splitter: Splitter, most: int) -> list[tuple[int, str]]:
        """The first of those that lie wholly in the head."""
        records: list[tuple[int, str]] = []
        with contextlib.suppress(TaskError):  # The head may end inside an array or a quote.
            records.extend(itertools.islice(splitter(io.StringIO(self.text, newline=""), ""), most))
        return records if self.is_whole else records[:-1]


def read_head(file: InputFile, encoding: str | None, characters: int) -> Head:
    with open_text(file, encoding) as stream:
        text = stream.read(characters + 1)
        return Head(text, len(text) <= characters)


@contextlib.contextmanager
def open_text(file: InputFile, encoding: str | None) -> Iterator[io.TextIOWrapper]:
    """Line ends stay as they are. Bytes that are not UTF-8 come as lone surrogates, so only their line is lost."""
    try:
        with file.open() as stored:
            content = unpacked(stored, file.location)
            codec = _encoding_of(content.peek(16), encoding)
            yield io.TextIOWrapper(content, codec, "surrogateescape" if codec == "utf-8-sig" else "strict", newline="")
    except UnicodeError:
        raise TaskError(f"{file.location} is not valid {codec}. Name its real encoding in `encoding`.") from None
    except DAMAGE as error:
        raise TaskError(f"{file.location} is truncated or damaged ({error}). Replace the file or remove it.") from None


def utf8_blocks(stream: io.TextIOWrapper) -> Iterator[bytes]:
    """Of a stream from which nothing has been read. UTF-8 is passed on as it is, without being decoded."""
    if stream.encoding != "utf-8-sig":
        while text := stream.read(CHUNK_BYTES):
            yield text.encode()
        return
    block = bytes(stream.buffer.read(CHUNK_BYTES)).removeprefix(codecs.BOM_UTF8)
    while block:
        yield block
        block = bytes(stream.buffer.read(CHUNK_BYTES))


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
