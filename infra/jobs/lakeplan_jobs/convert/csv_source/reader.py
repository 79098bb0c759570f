"""Surveys and reads CSV files."""

from collections.abc import Iterator

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from lakeplan_jobs.convert.csv_source.cells import has_formatted_numbers, learn, tallies
from lakeplan_jobs.convert.csv_source.code_page import UNDECODED, as_latin, is_latin
from lakeplan_jobs.convert.csv_source.dialect import Dialect, find_dialect, separator_patterns
from lakeplan_jobs.convert.reader import Findings, Reader, Reading, by_layout, for_each_file, location_of, union_of
from lakeplan_jobs.convert.schema.conform import conform_rows
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.convert.schema.spark_types import struct_of
from lakeplan_jobs.convert.text.lines import NUMBERED, TextFiles, naming_the_faulty_file, read_lines
from lakeplan_jobs.convert.text.streams import NOT_UTF8, Head, read_head
from lakeplan_jobs.protocol.convert import FileFacts

_HEAD_CHARACTERS = 2**18


class CsvReader(Reader):
    def survey(self, locations: list[str], profile: Profile) -> Findings:
        findings = Findings(for_each_file(locations, self._first_look))
        for dialect, files in _by_dialect(findings.files):
            with naming_the_faulty_file(self, _text_files(dialect, files)):
                self._find_odd_files(dialect, files)
                summary = self._summary(dialect, files)
            # A separator at the end of each line makes no column.
            filled = {row.pos for row in summary if row.filled}
            for position, name in enumerate(dialect.columns):
                if position in filled or not dialect.is_nameless(position):
                    profile.root.child(name)
            findings.warnings += self._guesses(dialect, next(iter(files)), summary)
            for row in sorted(summary, key=lambda row: -row.line):
                location = location_of(row.file)
                # Each row is counted once for each of its cells, and a reject once.
                files[location]["records"] += row.rows if not row.pos else 0
                if row.pos is None:
                    files[location]["rejects"] += row.rows
                    findings.first_rejects[location] = (row.line, row.fault)
                elif row.filled:
                    learn(profile.root.fields[dialect.columns[row.pos]], row)
        return findings

    def read(self, files: dict[str, FileFacts], profile: Profile) -> Reading:
        target = struct_of(profile.root)
        rows, rejects = [], []
        for dialect, group in _by_dialect(files):
            lines, fault = self._rows(dialect, group), _fault(dialect)
            cells = lines.where(fault.isNull()).select(_cells(dialect).alias("cells"))
            named = cells.select([_value(F.col("cells")[i]).alias(name) for i, name in enumerate(dialect.columns)])
            rows.append(conform_rows(named, target))
            if faulty := {location: facts for location, facts in group.items() if facts["rejects"]}:
                text = F.decode(F.col("text").cast("binary"), "UTF-8")
                found = self._rows(dialect, faulty).where(fault.isNotNull())
                rejects.append(found.select(F.url_decode("file"), "position", fault, F.lit(True), text))
        return Reading(union_of(rows), union_of(rejects) if rejects else None)

    def _first_look(self, location: str) -> FileFacts:
        head = read_head(location, self.source.get("encoding"), _HEAD_CHARACTERS)
        latin = "encoding" not in self.source and bool(UNDECODED.search(head.text)) and is_latin(location)
        if latin:
            head = Head(as_latin(head.text), head.is_whole, suits_spark=False)
        dialect = find_dialect(head, self.source["csv"], location, self.source["partitioned"])._replace(latin=latin)
        return FileFacts(records=0, rejects=0, odd=not head.suits_spark or dialect.start > 1, layout=dialect._asdict())

    def _guesses(self, dialect: Dialect, location: str, summary: list[Row]) -> Iterator[str]:
        filled = {row.pos for row in summary if row.filled}
        if formatted := sorted({dialect.columns[row.pos] for row in summary if has_formatted_numbers(row)}):
            yield (
                f"Table {self.source['table']}: numbers with a decimal comma, thousands separators or spaces are "
                f"kept as text, in {', '.join(formatted)}."
            )
        if nameless := [dialect.columns[position] for position in sorted(filled) if dialect.is_nameless(position)]:
            yield f"The header of {location} has empty cells, or two rows. Their columns are {', '.join(nameless)}."
        if dialect.latin:
            yield f"{location} is not UTF-8, and was read as windows-1252. If it is something else, set `encoding`."
        if dialect.header is None and "header" not in self.source["csv"]:
            yield (
                f"{location} seems to have no header, so its columns are column_1 and so on. "
                "If it has one, set `csv: { header: true }`."
            )
        if dialect.header is not None and dialect.start > 1:
            yield f"The header of {location} is on line {dialect.start}. What comes before it is not read."

    def _find_odd_files(self, dialect: Dialect, files: dict[str, FileFacts]) -> None:
        """Spark can read a file by itself if each line is a whole row, and no row is just like the header."""
        plain: TextFiles = {location: None for location, facts in files.items() if not facts["odd"]}
        if plain:
            misfits = F.count_if(_fault(dialect).isNotNull() & ~_is_blank(dialect))
            headers = F.count_if(F.col("text").eqNullSafe(F.lit(dialect.header)))
            checked = read_lines(self, plain).groupBy("file").agg(((misfits > 0) | (headers > 1)).alias("odd"))
            for row in checked.collect():
                files[location_of(row.file)]["odd"] = row.odd

    def _rows(self, dialect: Dialect, files: dict[str, FileFacts]) -> DataFrame:
        is_header = (F.col("block") != NUMBERED) & F.col("text").eqNullSafe(F.lit(dialect.header))
        return read_lines(self, _text_files(dialect, files)).where(~is_header & ~_is_blank(dialect))

    def _summary(self, dialect: Dialect, files: dict[str, FileFacts]) -> list[Row]:
        """A row for each file and column, and one without `pos` for each file and reason to reject."""
        rows = self._rows(dialect, files).withColumn("fault", _fault(dialect))
        cells = rows.select(
            "file", "position", "fault", F.posexplode_outer(F.when(F.col("fault").isNull(), _cells(dialect)))
        )
        return (
            cells.withColumn("value", _value(F.col("col")))
            .groupBy("file", "pos", "fault")
            .agg(F.count("*").alias("rows"), F.min("position").alias("line"), *tallies(F.col("value")))
            .collect()
        )


def _by_dialect(files: dict[str, FileFacts]) -> Iterator[tuple[Dialect, dict[str, FileFacts]]]:
    return ((Dialect(**layout), group) for layout, group in by_layout(files) if layout["columns"])


def _text_files(dialect: Dialect, files: dict[str, FileFacts]) -> TextFiles:
    return {location: dialect.split if facts["odd"] else None for location, facts in files.items()}


def _patterns(dialect: Dialect) -> tuple[str, str]:
    """Java's patterns of the separator and of a cell."""
    mark, gap = separator_patterns(dialect.separator)
    return gap, rf'(?>"(?:[^"]++|"")*+"|[^"{mark}][^{mark}]*+|)'


def _is_blank(dialect: Dialect) -> Column:
    """Spreadsheets save an empty row as separators."""
    return F.col("text").rlike(rf"^[\s\x00\x1a{separator_patterns(dialect.separator)[0]}]*+\z")


def _cells(dialect: Dialect) -> Column:
    gap, cell = _patterns(dialect)
    return F.regexp_extract_all(F.concat(F.lit(dialect.separator), "text"), F.lit(f"{gap}({cell})"))


def _fault(dialect: Dialect) -> Column:
    """Why a row is rejected; NULL if it is not."""
    gap, cell = _patterns(dialect)
    text, width = F.col("text"), len(dialect.columns)
    stored = text.cast("binary")
    return (
        F.when(F.encode(F.decode(stored, "UTF-8"), "UTF-8") != stored, NOT_UTF8)
        .when(text.rlike(rf"^{cell}(?:{gap}{cell}){{{width - 1}}}+\z"), None)
        .when(~text.rlike(rf"^{cell}(?:{gap}{cell})*+\z"), "A quoted cell goes on after its closing quote.")
        .otherwise(
            F.format_string(f"The row has the wrong number of cells: %d instead of {width}.", F.size(_cells(dialect)))
        )
    )


def _value(cell: Column) -> Column:
    """An empty cell is NULL, and `""` is empty text."""
    inside = F.replace(cell.substr(F.lit(2), F.length(cell) - 2), F.lit('""'), F.lit('"'))
    return F.when(cell.startswith('"'), inside).when(cell != "", cell)
