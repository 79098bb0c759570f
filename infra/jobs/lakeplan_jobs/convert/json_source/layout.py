"""Tells JSON lines from one array, indented objects and objects that run together, and cuts those into lines."""

import json
import re
from collections.abc import Iterator
from typing import IO

from lakeplan_jobs.convert.text.streams import MAX_RECORD, Head
from lakeplan_jobs.runtime.errors import TaskError

# Only the end of a value matters here, so nothing is converted.
_SCANNER = json.JSONDecoder(object_pairs_hook=len, parse_float=len, parse_int=len, strict=False)
_GAP = re.compile("[\\s,\0\x1a\ufeff]*")
_ARRAY_OF_RECORDS = re.compile(r"\[\s*[{\]]")
_LINE_END = re.compile("\r\n?|\n")
_NEXT_RECORD = re.compile(r"(?<=[}\r\n])(?=\{)")


def is_json_lines(head: Head) -> bool:
    """Goes by the first value. Odd lines further down are found when the file is read."""
    text = head.text.lstrip()
    first_line, *others = _LINE_END.split(text, maxsplit=1)
    if not others and not head.is_whole:
        return False
    is_array = bool(_ARRAY_OF_RECORDS.match(text))
    try:
        end = _SCANNER.raw_decode(text)[1]
    except (ValueError, RecursionError):
        return not (is_array or first_line.strip() == "{" or "}{" in first_line)
    if end > len(first_line):
        return False
    following = text[end:].lstrip()
    return following.startswith("{") if is_array else not first_line[end:].lstrip(", \t").startswith("{")


def split_records(stream: IO[str], location: str, longest: int = MAX_RECORD) -> Iterator[tuple[int, str]]:
    """Streams the file. What is not JSON is passed on up to the next object, to be rejected as a line."""
    text, start, line, in_array, ended = "", 0, 1, False, False
    while start < len(text) or not ended:
        if not ended and len(text) - start <= longest:
            more = stream.read(longest + 1)
            text, start, ended = text[start:] + more, 0, not more
            continue
        gap = _GAP.match(text, start)
        if gap and gap.end() > start:
            end = gap.end()
        elif text[start] == "]" if in_array else _ARRAY_OF_RECORDS.match(text, start):
            in_array, end = not in_array, start + 1
        elif (in_array or text[start] == "{") and (end := end_of_value(text, start)):
            yield line, _on_one_line(text[start:end])
        elif in_array:
            raise TaskError(
                f"{location}, line {line}: the array is cut off, is not valid JSON or has a record of more than "
                f"{longest >> 20} MB. Repair the file or remove it."
            )
        else:
            following = _NEXT_RECORD.search(text, start + 1)
            end = following.start() if following else len(text)
            if (not following and not ended) or _runs_past_the_end(text, start, longest):
                raise TaskError(f"{location}, line {line}: the record is longer than {longest >> 20} MB. Remove it.")
            yield line, _on_one_line(text[start:end].rstrip())
        line += text.count("\n", start, end)
        start = end
    if in_array:
        raise TaskError(f"{location} is truncated: its array has no end. Replace the file or remove it.")


def _runs_past_the_end(text: str, start: int, longest: int) -> bool:
    """Whether a value is valid for more than `longest` characters. The objects inside it must not pass for records."""
    try:
        _SCANNER.raw_decode(text, start)
    except json.JSONDecodeError as error:
        return (len(text) if error.msg.startswith("Unterminated") else error.pos + 8) - start > longest
    except RecursionError:
        pass
    return False


def _on_one_line(text: str) -> str:
    return text.replace("\r", " ").replace("\n", " ")


def end_of_value(text: str, start: int) -> int:
    """0 where there is no valid value."""
    try:
        return _SCANNER.raw_decode(text, start)[1]
    except (ValueError, RecursionError):
        return 0
