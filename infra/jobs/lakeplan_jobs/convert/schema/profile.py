"""All that a table's values have shown so far. It only ever widens, and the table's commit keeps it."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field
from typing import Literal, NamedTuple

from lakeplan_jobs.convert.schema.digits import Digits
from lakeplan_jobs.convert.schema.names import FROM_FOLDER, OVERFLOW_COLUMN, Path
from lakeplan_jobs.runtime.protocol import Json

MAX_KEYS = 500
MAX_FIELDS = 2000
_MAX_SPELLINGS = 8

#: `null` has shown nothing yet. `text` is a mix of kinds, or an object or array that is kept as JSON.
#: `native` is a type that only a Parquet source has.
Kind = Literal["null", "boolean", "number", "string", "object", "array", "native", "text"]


class Example(NamedTuple):
    #: A file, and perhaps a line.
    where: str
    value: str | None = None


@dataclass
class Node:
    kind: Kind = "null"
    #: By which masks and guardrails know it. Several fields of an object may have the same.
    name: str = ""
    #: Its name in the lake, once a survey has ended.
    column: str = ""
    #: The keys under which it came.
    spellings: list[str] = field(default_factory=list)
    digits: Digits = field(default_factory=Digits)
    #: By the identity of their keys.
    fields: dict[str, "Node"] = field(default_factory=dict)
    item: "Node | None" = None
    #: Of `text`: some of its values are objects or arrays.
    nested: bool = False
    #: Of `native`: its types, as JSON.
    types: list[str] = field(default_factory=list)
    #: Of `text`: the type that the plan's `types` gives it.
    declared: str = ""
    #: One value of each kind or type that this survey has met. They are not stored.
    examples: dict[str, Example] = field(default_factory=dict, compare=False)
    #: The limit at which this survey has made it text.
    limit: str = field(default="", compare=False)

    def meet(self, kind: Kind) -> bool:
        """Takes in a value's kind, and answers whether the node is of that kind."""
        if self.kind == "null":
            self.kind = kind
        elif kind not in (self.kind, "null"):
            self.become_text()
            self.nested |= kind in ("object", "array")
        return self.kind == kind

    def become_text(self, limit: str = "") -> None:
        self.nested |= self.kind in ("object", "array")
        self.limit = self.limit or limit
        self.kind, self.digits, self.fields, self.item, self.types = "text", Digits(), {}, None, []

    def spelled(self, key: str) -> None:
        if key not in self.spellings and len(self.spellings) < _MAX_SPELLINGS:
            self.spellings.append(key)

    def child(self, identity: str, name: str) -> "Node":
        if identity not in self.fields:
            self.fields[identity] = Node(name=name)
        return self.fields[identity]

    def items(self) -> "Node":
        self.item = self.item or Node()
        return self.item

    def walk(self, path: Path = (), depth: int = 0, *, in_lake: bool = False) -> Iterator[tuple[Path, int, "Node"]]:
        """Itself and all below it, parents first. What a visitor turns into text is not entered."""
        yield path, depth, self
        for node in self.fields.values():
            yield from node.walk((*path, node.column if in_lake else node.name), depth + 1, in_lake=in_lake)
        if self.item:
            yield from self.item.walk(path, depth + 1, in_lake=in_lake)

    def absorb(self, other: "Node") -> None:
        for key in other.spellings:
            self.spelled(key)
        for kind, example in other.examples.items():
            self.examples.setdefault(kind, example)
        self.limit = self.limit or other.limit
        self.meet(other.kind)
        if self.kind == "text":
            self.nested |= other.nested
            return
        self.digits.absorb(other.digits)
        self.types = sorted({*self.types, *other.types})
        for identity, node in other.fields.items():
            self.child(identity, node.name).absorb(node)
        if other.item:
            self.items().absorb(other.item)

    def bound(self, depth: int, max_depth: int) -> None:
        """Turns it into text if it is too deep, too wide or too long for a type."""
        if self.kind in ("object", "array") and depth >= max_depth:
            self.become_text("it lies as deep as `maxDepth`")
        elif len(self.fields) > MAX_KEYS:
            self.become_text(f"it has more than {MAX_KEYS} different keys")
        elif self.kind == "number" and self.digits.holder is None:
            self.become_text("no numeric type holds all of its numbers")


@dataclass
class Profile:
    root: Node = field(default_factory=lambda: Node("object"))

    def bound(self, max_depth: int, masked: Collection[Path]) -> None:
        """Turns into text what is past a limit, and what is masked whole."""
        for path, depth, node in self.root.walk():
            if path in masked and node.kind in ("object", "array"):
                node.become_text()
            elif depth > 0:
                node.bound(depth, max_depth)
        while len(nodes := [node for _, depth, node in self.root.walk() if depth > 0]) > MAX_FIELDS:
            widest = max(nodes, key=lambda node: len(node.fields))
            if not widest.fields:
                return
            widest.become_text(f"the table would have more than {MAX_FIELDS:,} fields")

    def overflow(self, masked: Collection[Path]) -> None:
        """Gives up the newest columns where there are too many. A masked one stays, or it would escape its mask."""
        columns = [each for each in self.root.fields if each != OVERFLOW_COLUMN and not each.startswith(FROM_FOLDER)]
        staying = {path[0] for path in masked}
        for identity in columns[MAX_KEYS - 1 :]:
            if self.root.fields[identity].name not in staying:
                del self.root.fields[identity]
                self.root.child(OVERFLOW_COLUMN, OVERFLOW_COLUMN).become_text()

    def name_columns(self) -> None:
        """A field keeps the name that it has. Of new ones with one name, a key that is spelled so comes first."""
        for _, _, parent in self.root.walk():
            taken = {node.column for node in parent.fields.values()}
            wanted = {node.name for node in parent.fields.values()}
            new = {identity: node for identity, node in parent.fields.items() if not node.column}
            for identity in sorted(new, key=lambda each: (each != new[each].name, each.startswith(FROM_FOLDER), each)):
                name = new[identity].name
                others = (f"{name}_{number}" for number in itertools.count(2))
                if name in taken:
                    choices = itertools.chain([f"folder_{name}"] * identity.startswith(FROM_FOLDER), others)
                    name = next(choice for choice in choices if choice not in taken and choice not in wanted)
                new[identity].column = name
                taken.add(name)

    def to_json(self) -> Json:
        return {"root": _node_to_json(self.root)}

    @staticmethod
    def from_json(stored: Json | None) -> "Profile":
        return Profile(_node_from_json(stored["root"])) if stored else Profile()


def _node_to_json(node: Node, identity: str = "") -> Json:
    stored = {
        "kind": node.kind,
        "name": node.name != identity and node.name,
        "column": node.column != node.name and node.column,
        "spellings": list(node.spellings),
        "digits": node.digits != Digits() and asdict(node.digits),
        # Pairs keep their order through JavaScript, which would move keys that look like numbers to the front.
        "fields": [[each, _node_to_json(child, each)] for each, child in node.fields.items()],
        "item": node.item and _node_to_json(node.item),
        "nesting": int(node.nested),
        "types": node.types,
        "declared": node.declared,
    }
    return {key: value for key, value in stored.items() if value}


def _node_from_json(stored: Json, identity: str = "") -> Node:
    name: str = stored.get("name", identity)
    return Node(
        kind=stored["kind"],
        name=name,
        column=stored.get("column", name),
        spellings=list(stored.get("spellings", [])),
        digits=Digits(**stored.get("digits", {})),
        fields={each: _node_from_json(child, each) for each, child in stored.get("fields", [])},
        item=_node_from_json(stored["item"]) if "item" in stored else None,
        nested=bool(stored.get("nesting")),
        types=stored.get("types", []),
        declared=stored.get("declared", ""),
    )
