"""What the reader of CSV has guessed, or finds odd. Each warning has a topic, and names the setting that settles it."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lakeplan_jobs.convert.csv_source.cells import Tally
from lakeplan_jobs.convert.csv_source.dialect import Dialect, stand_in
from lakeplan_jobs.convert.schema.names import FROM_FOLDER
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.protocol.convert import Source

_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|totale?|totaal)\b", re.IGNORECASE)
_NULLS = ("\\N", "NULL", "-")


@dataclass
class Seen:
    """In one file."""

    tallies: list[Tally]
    first_line: int = 0
    last_line: int = 0
    last_row: list[str | None] = field(default_factory=list)
    repeated_headers: list[int] = field(default_factory=list)


def doubts_about(location: str, dialect: Dialect, seen: Seen, source: Source) -> Iterator[tuple[str, str]]:
    settings, columns = source["csv"], list(zip(dialect.columns, seen.tallies, strict=True))
    if formatted := ", ".join(sorted(name for name, tally in columns if tally.has_formatted_numbers)):
        what = "numbers with a decimal comma, thousands separators or spaces"
        yield f"formatted {formatted}", f"Table {source['table']}: {what} are kept as text, in {formatted}."
    if nameless := [name for place, (name, tally) in enumerate(columns) if tally.firsts and dialect.is_nameless(place)]:
        names = ", ".join(nameless)
        yield "nameless", f"The header of {location} has empty cells, or two rows. Their columns are {names}."
    if dialect.latin:
        yield (
            "latin",
            f"{location} is not UTF-8, and was read as windows-1252. If it is something else, set `encoding`.",
        )
    if dialect.header is None and "header" not in settings:
        what = "seems to have no header, so its columns are column_1 and so on"
        yield "header", f"{location} {what}. If it has one, set `csv: {{ header: true }}`."
    if dialect.header is not None and dialect.title > settings.get("skipRows", 0):
        yield "title", f"The header of {location} is on line {dialect.start}. What comes before it is not read."
    if dialect.separator == " " and "separator" not in settings:
        yield "spaces", f"{location} was read as separated by spaces. If it is not, set `csv.separator`."
    if seen.repeated_headers:
        first, count = seen.repeated_headers[0], len(seen.repeated_headers)
        what = f"repeats its header, first on line {first}. Such lines are not read: {count:,}"
        yield "repeated", f"{location} {what}. If they are data, set `csv: {{ header: false }}`."
    for position, what, setting in _rows_that_are_no_data(dialect, seen, source):
        yield what, f"{location}, line {position} seems to be {what}, but is read as data. To skip it, set {setting}."
    texts = {tally.firsts["string"][1] for tally in seen.tallies if "string" in tally.firsts and tally.counts["number"]}
    texts |= {"\\N"} if any(tally.has_hive_null for tally in seen.tallies) else set()
    if "null" not in settings and (null := next((text for text in _NULLS if text in texts), None)):
        yield "null", f"{location} has cells of just {null}. If that stands for NULL, set `csv: {{ null: '{null}' }}`."


def unlike_widths(dialects: dict[str, Dialect], earlier: Profile) -> str | None:
    """Without a header, only its place tells to which column a cell belongs."""
    widths = {len(dialect.columns): location for location, dialect in dialects.items() if dialect.header is None}
    known = sum(1 for _ in itertools.takewhile(earlier.root.fields.__contains__, map(stand_in, itertools.count())))
    if widths and known and known == len(_columns_of(earlier)):
        widths = {known: "the earlier files"} | widths
    if len(widths) < 2:
        return None
    found = ", and ".join(f"{width} cells in {where}" for width, where in sorted(widths.items())[:2])
    return (
        f"Rows without a header have {found}, so their columns cannot be lined up. Give the files a header, or convert "
        "each width to a table of its own with `exceptFiles`. For DMS, set IncludeOpForFullLoad or AddColumnName."
    )


def unlike_headers(dialects: dict[str, Dialect], earlier: Profile) -> str | None:
    """A first row of text alone passes for a header."""
    known, where = _columns_of(earlier), "the earlier files"
    for location, dialect in dialects.items():
        if dialect.header is None:
            continue
        if known and known.isdisjoint(dialect.columns):
            return (
                f"The headers of {location} and {where} share no name. "
                "If their first rows are data, set `csv: { header: false }`."
            )
        known, where = known | set(dialect.columns), where if known else location
    return None


def _columns_of(profile: Profile) -> set[str]:
    return {identity for identity in profile.root.fields if not identity.startswith(FROM_FOLDER)}


def _rows_that_are_no_data(dialect: Dialect, seen: Seen, source: Source) -> Iterator[tuple[int, str, str]]:
    settings, odd_lines = source["csv"], {tally.line_of_only_text for tally in seen.tallies}
    first_numbers = {tally.firsts["number"][0] for tally in seen.tallies if "number" in tally.firsts}
    if dialect.header is not None and seen.first_line in odd_lines - first_numbers:
        count = max(settings.get("skipRows", 0), dialect.title) + 1
        yield seen.first_line, "a row of units or a second header", f"`csv: {{ skipRows: {count} }}`"
    label = next(filter(None, seen.last_row), "").strip()
    is_labelled = _TOTAL.match(label) or (
        label and seen.last_row[0] and seen.tallies[0].line_of_only_text == seen.last_line
    )
    if is_labelled and first_numbers and seen.last_line > seen.first_line:
        yield seen.last_line, "a row of totals", f"`csv: {{ skipLastRows: {settings.get('skipLastRows', 0) + 1} }}`"
