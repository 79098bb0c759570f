"""Says why a column has become text, and names the value that caused it."""

import json
from collections.abc import Iterator

import pyarrow as pa

from lakeplan_jobs.convert.masking import withheld_text
from lakeplan_jobs.convert.schema.lake_types import native_types, type_of
from lakeplan_jobs.convert.schema.names import Path
from lakeplan_jobs.convert.schema.profile import Example, Node, Profile
from lakeplan_jobs.lake.schema import type_name
from lakeplan_jobs.protocol.convert import Source

_SHOWN_CHARACTERS = 40
_MOST_NOTES = 20


def text_notes(source: Source, before: Profile, after: Profile) -> list[str]:
    notes = [
        f'Table {source["table"]}: column "{".".join(path)}" is text, as {reason}.'
        for path, old, new in _pairs(before.root, after.root, ())
        if not new.declared and type_of(new) == pa.string() and (reason := _reason(source, old, new))
    ]
    more = len(notes) - _MOST_NOTES
    return notes[:_MOST_NOTES] + [f"Table {source['table']}: {more:,} more columns have become text."] * (more > 0)


def _pairs(old: Node, new: Node, path: Path) -> Iterator[tuple[Path, Node, Node]]:
    for identity, child in new.fields.items():
        yield from _pairs(old.fields.get(identity, Node()), child, (*path, child.column))
    if new.item:
        yield from _pairs(old.item or Node(), new.item, path)
    if new.kind in ("text", "native") and (old.kind in ("null", "object") or type_of(old) != pa.string()):
        yield path, old, new


def _reason(source: Source, old: Node, new: Node) -> str | None:
    earlier = list(map(type_name, native_types(old))) or [old.kind] * (old.kind != "null")
    kinds = list(dict.fromkeys([*earlier, *new.examples]))
    if len(kinds) > 1 and new.examples:
        cause = "string" if "string" in new.examples else next(kind for kind in reversed(kinds) if kind in new.examples)
        others = " or ".join(kind for kind in kinds if kind != cause)
        return f"{_told(source, cause, new.examples[cause])}, where other values are of type {others}"
    number = new.examples.get("number")
    return new.limit + (f": {_told(source, 'number', number)}" if number else "") if new.limit else None


def _told(source: Source, kind: str, example: Example) -> str:
    """A value is withheld where a rejected line would be."""
    value = withheld_text(example.value, source)
    if value is None:
        return f"{example.where} has a value of type {kind}"
    shown = value if len(value) <= _SHOWN_CHARACTERS else f"{value[:_SHOWN_CHARACTERS]}..."
    return f"{example.where} has {json.dumps(shown, ensure_ascii=False) if kind == 'string' else shown}"
