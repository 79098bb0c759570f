"""Surveys and reads JSON files: Arrow takes the lines that fit the profile, and Python the odd ones."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.json_source.chunks import Chunk, chunks_of
from lakeplan_jobs.convert.json_source.columnar import ColumnarParser, parse
from lakeplan_jobs.convert.json_source.envelopes import envelope_key
from lakeplan_jobs.convert.json_source.layout import is_json_lines
from lakeplan_jobs.convert.json_source.learning import Learner
from lakeplan_jobs.convert.json_source.records import Unfit, Unreadable, parse_line
from lakeplan_jobs.convert.json_source.rewriting import Rewriter
from lakeplan_jobs.convert.reader import CLASH, Findings, Reader, Reject
from lakeplan_jobs.convert.schema.conform import Keys, conform
from lakeplan_jobs.convert.schema.lake_types import struct_of
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.spreading import in_order
from lakeplan_jobs.convert.text.streams import read_head
from lakeplan_jobs.protocol.convert import FileFacts

_HEAD_CHARACTERS = 2**16
#: A call of Arrow's parser costs about as much as Python takes for so many lines.
_FEW_LINES = 32

#: Lines for Python, each with its number.
_Odd = list[tuple[int, bytes]]


class JsonReader(Reader):
    _parser: ColumnarParser

    def survey(self, file: InputFile) -> None:
        in_lines = is_json_lines(read_head(file, self.source.get("encoding"), _HEAD_CHARACTERS))
        facts = self.findings.files[file.location] = FileFacts(
            records=0, rejects=0, odd=False, layout={"lines": in_lines}
        )
        if not hasattr(self, "_parser"):
            self._parser = ColumnarParser(self.profile, self.source, self._learner.find_sensitive)
        for part in self._parts(file, in_lines):
            if isinstance(part, Chunk):
                self.findings.note_reject(file.location, part.numbers[0], part.fault or "")
            elif isinstance(part, list):
                self._learn(file.location, part)
            else:
                facts["records"] += len(part)

    def review(self, findings: Findings, earlier: Profile) -> None:
        if not earlier.root.fields and "records" not in self.source and (key := envelope_key(self.profile)):
            findings.warnings["envelope"] = (
                f'Table {self.source["table"]}: each row holds an array "{key}" of objects. '
                f"For a row of each of those, set `records: {key}`."
            )

    def read(self, file: InputFile, facts: FileFacts, reject: Callable[[Reject], None]) -> Iterator[pa.StructArray]:
        if not hasattr(self, "_parser"):
            self._parser = ColumnarParser(self.profile, self.source)
        keys = Keys(self.profile.root, self.naming, top=True)
        for part in self._parts(file, facts["layout"]["lines"]):
            if isinstance(part, Chunk):
                reject(Reject(file.location, part.numbers[0], part.fault or "", True, _shown(part.data)))
            elif not isinstance(part, list):
                yield conform(part, self._target, keys)
            elif lines := "\n".join(self._rewritten(file.location, part, reject)):
                yield conform(parse(lines.encode(), self._rewritten_schema), self._target)

    @functools.cached_property
    def _learner(self) -> Learner:
        return Learner(self.profile, self.source, self.masked, self.findings.sensitive)

    @functools.cached_property
    def _target(self) -> pa.StructType:
        return struct_of(self.profile.root)

    @functools.cached_property
    def _rewritten_schema(self) -> pa.Schema:
        return pa.schema(list(struct_of(self.profile.root, as_declared=False)))

    def _parts(self, file: InputFile, in_lines: bool) -> Iterator[Any]:
        """In the file's order: records that Arrow has parsed, odd lines, and chunks that are rejected whole."""
        for chunk, records in in_order(self._tried_whole, chunks_of(file, self.source, in_lines), self._threads):
            if records is not None:
                yield records
            else:
                yield from [chunk] if chunk.fault else self._sifted(chunk)

    def _tried_whole(self, chunk: Chunk) -> tuple[Chunk, pa.StructArray | None]:
        with contextlib.suppress(Unfit):
            if not chunk.fault:
                return chunk, self._parser.records(chunk.data, len(chunk.numbers))
        return chunk, None

    def _sifted(self, chunk: Chunk) -> Iterator[pa.StructArray | _Odd]:
        """Narrows down on each odd line. The closer they follow each other, the more lines Python takes at once."""
        lines = chunk.data.split(b"\n")
        start, width, stint = 0, len(lines) // 2, _FEW_LINES
        while start < len(lines):
            tried = lines[start : start + width]
            if len(tried) < _FEW_LINES:
                yield list(zip(chunk.numbers[start : start + stint], lines[start : start + stint], strict=True))
                start, width, stint = start + stint, 8 * _FEW_LINES, 2 * stint
                continue
            try:
                records = self._parser.records(b"\n".join(tried), len(tried))
            except Unfit as unfit:
                width = unfit.line if unfit.line is not None and unfit.line < len(tried) else len(tried) // 2
                continue
            yield records
            start, width = start + len(tried), 2 * width
            stint = _FEW_LINES if len(tried) >= 8 * _FEW_LINES else stint

    def _learn(self, location: str, odd: _Odd) -> None:
        facts = self.findings.files[location]
        for number, line in odd:
            try:
                records = parse_line(line)
            except Unreadable as reason:
                self.findings.note_reject(location, number, str(reason))
                continue
            facts["records"] += len(records)
            for record in records:
                facts["odd"] |= self._learner.learn(record, f"{location}, line {number}")
        self._learner.bound()
        self._parser = ColumnarParser(self.profile, self.source, self._learner.find_sensitive)

    def _rewritten(self, location: str, odd: _Odd, reject: Callable[[Reject], None]) -> Iterator[str]:
        rewriter = Rewriter(self.profile, self.source)
        for number, line in odd:
            for record, reason, clashed in rewriter.rewrite(line):
                if reason or clashed:
                    reject(Reject(location, number, reason or CLASH, record is None, _shown(line)))
                if record is not None:
                    yield record


def _shown(line: bytes) -> str:
    return line.decode(errors="backslashreplace")
