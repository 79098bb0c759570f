"""All that a table's values have shown so far. It only ever widens, and the ledger keeps it from run to run."""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field
from typing import Literal

from lakeplan_jobs.convert.schema.digits import Digits
from lakeplan_jobs.convert.schema.names import OVERFLOW_COLUMN, Path
from lakeplan_jobs.runtime.protocol import Json

MAX_KEYS = 500
MAX_FIELDS = 2000
_MAX_SPELLINGS = 8

#: `null` has shown nothing yet. `text` is a mix of kinds, or an object or array that is kept as JSON.
#: `native` is a type that only a Parquet source has.
Kind = Literal["null", "boolean", "number", "string", "object", "array", "native", "text"]


@dataclass
class Node:
    kind: Kind = "null"
    #: The keys under which it came.
    spellings: list[str] = field(default_factory=list)
    digits: Digits = field(default_factory=Digits)
    fields: dict[str, "Node"] = field(default_factory=dict)
    item: "Node | None" = None
    #: Of `text`: how deep its objects and arrays go.
    nesting: int = 0
    #: Of `native`: its Spark types, as JSON.
    types: list[str] = field(default_factory=list)

    def meet(self, kind: Kind) -> bool:
        """Takes in a value's kind, and answers whether the node is of that kind."""
        if self.kind == "null":
            self.kind = kind
        elif kind not in (self.kind, "null"):
            self.become_text()
        return self.kind == kind

    def become_text(self) -> None:
        self.nesting = self.height()
        self.kind, self.digits, self.fields, self.item, self.types = "text", Digits(), {}, None, []

    def spelled(self, key: str) -> None:
        if key not in self.spellings and len(self.spellings) < _MAX_SPELLINGS:
            self.spellings.append(key)

    def child(self, name: str) -> "Node":
        if name not in self.fields:
            self.fields[name] = Node()
        return self.fields[name]

    def items(self) -> "Node":
        self.item = self.item or Node()
        return self.item

    def height(self) -> int:
        if self.kind not in ("object", "array"):
            return self.nesting
        return 1 + max((node.height() for node in [*self.fields.values(), self.item or Node()]), default=0)

    def walk(self, path: Path = (), depth: int = 0) -> Iterator[tuple[Path, int, "Node"]]:
        """Itself and all below it, parents first. What a visitor turns into text is not entered."""
        yield path, depth, self
        for name, node in self.fields.items():
            yield from node.walk((*path, name), depth + 1)
        if self.item:
            yield from self.item.walk(path, depth + 1)

    def absorb(self, other: "Node") -> None:
        for key in other.spellings:
            self.spelled(key)
        self.meet(other.kind)
        if self.kind == "text":
            self.nesting = max(self.nesting, other.height())
            return
        self.digits.absorb(other.digits)
        self.types = sorted({*self.types, *other.types})
        for name, node in other.fields.items():
            self.child(name).absorb(node)
        if other.item:
            self.items().absorb(other.item)


@dataclass
class Profile:
    root: Node = field(default_factory=lambda: Node("object"))
    #: Some doubles have more than 15 digits, so each such number has to be tried.
    long_doubles: bool = False

    def absorb(self, other: "Profile") -> None:
        self.root.absorb(other.root)
        self.long_doubles |= other.long_doubles

    def bound(self, max_depth: int, masked: Collection[Path]) -> None:
        """Turns into text what is too deep, too wide or too long for a type, and what is masked whole."""
        for path, depth, node in self.root.walk():
            if depth > 0 and node.kind in ("object", "array"):
                if depth >= max_depth or len(node.fields) > MAX_KEYS or path in masked:
                    node.become_text()
            elif node.kind == "number" and node.digits.holder is None:
                node.become_text()
        while len(nodes := [node for _, depth, node in self.root.walk() if depth > 0]) > MAX_FIELDS:
            widest = max(nodes, key=lambda node: len(node.fields))
            if not widest.fields:
                return
            widest.become_text()

    def overflow(self, masked: Collection[Path]) -> None:
        """Gives up the newest columns where there are too many. A masked one stays, or it would escape its mask."""
        columns = [name for name in self.root.fields if name != OVERFLOW_COLUMN]
        for name in set(columns[MAX_KEYS - 1 :]) - {path[0] for path in masked}:
            del self.root.fields[name]
            self.root.child(OVERFLOW_COLUMN).become_text()

    def to_json(self) -> Json:
        return {"root": _node_to_json(self.root), "longDoubles": self.long_doubles}

    @staticmethod
    def from_json(stored: Json | None) -> "Profile":
        return Profile(_node_from_json(stored["root"]), stored["longDoubles"]) if stored else Profile()


def _node_to_json(node: Node) -> Json:
    stored = {
        "kind": node.kind,
        "spellings": list(node.spellings),
        "digits": node.kind == "number" and asdict(node.digits),
        # Pairs keep their order through JavaScript, which would move keys that look like numbers to the front.
        "fields": [[name, _node_to_json(child)] for name, child in node.fields.items()],
        "item": node.item and _node_to_json(node.item),
        "nesting": node.nesting,
        "types": node.types,
    }
    return {key: value for key, value in stored.items() if value}


def _node_from_json(stored: Json) -> Node:
    return Node(
        kind=stored["kind"],
        spellings=list(stored.get("spellings", [])),
        digits=Digits(**stored.get("digits", {})),
        fields={name: _node_from_json(child) for name, child in stored.get("fields", [])},
        item=_node_from_json(stored["item"]) if "item" in stored else None,
        nesting=stored.get("nesting", 0),
        types=stored.get("types", []),
    )
