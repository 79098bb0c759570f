"""The setting `records`: CloudTrail and others wrap their records in an object, as the items of one array."""

import json
import re

from lakeplan_jobs.convert.json_source.layout import end_of_value
from lakeplan_jobs.convert.json_source.records import Unreadable
from lakeplan_jobs.convert.schema.profile import Profile

#: CloudTrail's files hold up to 50 MB.
MAX_ENVELOPE = 64 * 2**20

_KEY = re.compile(r'\s*[{,]\s*("(?:[^"\\]|\\.)*")\s*:\s*')
_BEFORE_ITEM = re.compile(r"\s*[\[,]\s*(?=[^\]\s])")


def items_of(envelope: str, path: str) -> list[str]:
    """The text of each, as it was written."""
    if end_of_value(envelope, 0) != len(envelope):
        raise Unreadable(f"The object around the records is not valid JSON, or is longer than {MAX_ENVELOPE >> 20} MB.")
    arrays = [start for start in _values_at(envelope, 0, path.lower()) if envelope[start] == "["]
    if not arrays:
        raise Unreadable(f'The record has no array "{path}", which `records` names.')
    items = []
    for end in arrays:
        while before := _BEFORE_ITEM.match(envelope, end):
            end = end_of_value(envelope, before.end())
            items.append(envelope[before.end() : end])
    return items


def envelope_key(profile: Profile) -> str | None:
    """The key that `records` should name, where the records seem to be no more than envelopes."""
    fields = profile.root.fields
    is_cloudwatch = {"logevents", "loggroup", "messagetype"} <= fields.keys()
    keyed = [fields["logevents"]] if is_cloudwatch else [node for node in fields.values() if node.spellings]
    is_envelope = len(keyed) == 1 and keyed[0].item is not None and keyed[0].item.kind == "object"
    return keyed[0].spellings[0] if is_envelope else None


def _values_at(text: str, end: int, path: str) -> list[int]:
    """Where they start, in the object at `end`. A dot is a step down, or part of a key."""
    starts: list[int] = []
    if text[end] != "{":
        return starts
    while member := _KEY.match(text, end):
        key = json.loads(member[1], strict=False).lower()
        if key == path:
            starts.append(member.end())
        elif path.startswith(f"{key}."):
            starts += _values_at(text, member.end(), path[len(key) + 1 :])
        end = end_of_value(text, member.end())
    return starts
