"""Surveys and reads CSV files."""

from collections.abc import Callable, Iterator

import pyarrow as pa

from lakeplan_jobs.convert.csv_source.cells import Tally
from lakeplan_jobs.convert.csv_source.code_page import UNDECODED, as_latin, is_latin, not_utf8
from lakeplan_jobs.convert.csv_source.dialect import Dialect, UndecodedHeader, find_dialect
from lakeplan_jobs.convert.csv_source.doubts import Seen, doubts_about, unlike_headers, unlike_widths
from lakeplan_jobs.convert.csv_source.rows import FileRows
from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.reader import Findings, Reader, Reject
from lakeplan_jobs.convert.schema.conform import Keys, conform
from lakeplan_jobs.convert.schema.lake_types import struct_of
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.text.streams import Head, read_head
from lakeplan_jobs.protocol.convert import FileFacts
from lakeplan_jobs.runtime.errors import TaskError

_HEAD_CHARACTERS = 2**18


class CsvReader(Reader):
    def survey(self, file: InputFile) -> None:
        head = read_head(file, self.source.get("encoding"), _HEAD_CHARACTERS)
        may_be_latin = "encoding" not in self.source
        dialect = self._dialect(file, head, may_be_latin and bool(UNDECODED.search(head.text)) and is_latin(file))
        seen = self._scan(file, dialect)
        # The first byte that is not UTF-8 may come after the head.
        if may_be_latin and head.text.isascii() and self._has_undecoded and is_latin(file):
            seen = self._scan(file, dialect := dialect._replace(latin=True))
        for position, (identity, tally) in enumerate(zip(dialect.columns, seen.tallies, strict=True)):
            # A separator at the end of each line makes no column.
            if tally.firsts or not dialect.is_nameless(position):
                tally.teach(self.profile.root.child(identity, self.naming.name(identity, top=True)), file.location)
        if dialect.columns:
            self.findings.warnings = (
                dict(doubts_about(file.location, dialect, seen, self.source)) | self.findings.warnings
            )

    def review(self, findings: Findings, earlier: Profile) -> None:
        files = sorted(findings.files.items())
        dialects = {location: Dialect(**facts["layout"]) for location, facts in files if facts["layout"]["columns"]}
        if widths := unlike_widths(dialects, earlier):
            if not self.naming.first_edition:
                raise TaskError(f"Table {self.source['table']}: {widths}")
            findings.warnings["widths"] = widths
        if "header" not in self.source["csv"] and (headers := unlike_headers(dialects, earlier)):
            findings.warnings["headers"] = headers

    def read(self, file: InputFile, facts: FileFacts, reject: Callable[[Reject], None]) -> Iterator[pa.StructArray]:
        target, keys = struct_of(self.profile.root), Keys(self.profile.root, self.naming, top=True)
        for block in FileRows(file, Dialect(**facts["layout"]), self.source).blocks(reject):
            yield conform(block.cells, target, keys)

    def _dialect(self, file: InputFile, head: Head, latin: bool) -> Dialect:
        try:
            text = Head(as_latin(head.text), head.is_whole) if latin else head
            return find_dialect(text, self.source["csv"], file.location, self.naming)._replace(latin=latin)
        except UndecodedHeader:
            raise TaskError(f"{file.location}, its header: {not_utf8(head.text)}") from None

    def _scan(self, file: InputFile, dialect: Dialect) -> Seen:
        facts = FileFacts(records=0, rejects=0, odd=False, layout=dialect._asdict())
        self.findings.files[file.location] = facts
        self.findings.first_rejects.pop(file.location, None)
        rows = FileRows(file, dialect, self.source)
        seen = Seen([Tally() for _ in dialect.columns], repeated_headers=rows.repeated_headers)
        self._has_undecoded = False
        for cells, lines in rows.blocks(self._note_reject) if dialect.columns else ():
            facts["records"] += len(cells)
            for tally, column in zip(seen.tallies, cells.flatten(), strict=True):
                tally.add(column, lines)
            seen.first_line, seen.last_line = seen.first_line or lines[0], lines[-1]
            seen.last_row = list(cells[-1].as_py().values())
        return seen

    def _note_reject(self, reject: Reject) -> None:
        self.findings.note_reject(reject.file, reject.line or 0, reject.reason)
        self._has_undecoded |= "\ufffd" in (reject.text or "")
