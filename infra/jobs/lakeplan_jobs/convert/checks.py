"""What stops a table after its survey, before anything is written."""

import difflib
from collections.abc import Collection, Iterator

from lakeplan_jobs.convert.reader import Findings
from lakeplan_jobs.convert.schema.names import OVERFLOW_COLUMN, Naming, Path, is_sensitive
from lakeplan_jobs.convert.schema.profile import Node, Profile
from lakeplan_jobs.protocol.convert import Source
from lakeplan_jobs.runtime.errors import TaskError


def check_rejects(source: Source, findings: Findings, new_files: Collection[str]) -> None:
    """Only new files count: the rejects of a file that is read again for a rebuild were allowed before."""
    records = sum(findings.files[location]["records"] for location in new_files)
    rejects = sum(findings.files[location]["rejects"] for location in new_files)
    limit = source["maxRejects"]
    if rejects <= limit["rows"] if "rows" in limit else rejects * 100 <= limit["percent"] * records:
        return
    location = min(location for location in new_files if location in findings.first_rejects)
    line, reason = findings.first_rejects[location]
    allowed = f"{limit['rows']:,}" if "rows" in limit else f"{limit['percent']:g}%"
    fix = f"Repair the input, or raise `maxRejects` to put such lines in {source['table']}_rejects."
    if source["sourceFormat"] == "json" and rejects == records and "records" not in source:
        fix += " If the files are CSV, or logs with a separator, set `sourceFormat: csv`."
    raise TaskError(
        f"Table {source['table']}: {rejects:,} of {records:,} records cannot be converted, and `maxRejects` allows "
        f"{allowed}. The first is in {location}, line {line}: {reason} {fix}"
    )


def check_masks(source: Source, profile: Profile) -> list[str]:
    """Answers with the keys of `mask` that name real columns."""
    nodes = [(path, node) for path, _, node in profile.root.walk()]
    nodes += [(path, node) for path, _, node in profile.root.walk(in_lake=True)]
    naming, known = Naming.of(source), {path for path, _ in nodes}
    masked = naming.all_paths_of(source["mask"])
    found = []
    for key in source["mask"]:
        meanings = naming.paths_of(key)
        # What lies inside a value that is masked whole needs no mask, and can no longer be seen.
        paths = {path for path in meanings if not _is_covered(path[:-1], masked)}
        _check_reachable(source, key, paths, nodes)
        if paths != meanings or paths & known:
            found.append(key)
        elif key not in source["sharedMasks"]:
            raise _no_such_column(source, "mask", key, known)
    return found


def declare_types(source: Source, profile: Profile) -> None:
    """Such a column is read as it was written, and then brought to its type."""
    for _, _, node in profile.root.walk():
        node.declared = ""
    for key, lake_type in source.get("types", {}).items():
        nodes = {path: node for path, _, node in profile.root.walk(in_lake=True) if path}
        named = [nodes[path] for path in Naming.of(source).paths_of(key) if path in nodes]
        if nodes and not named and key not in source.get("sharedTypes", []):
            raise _no_such_column(source, "types", key, nodes)
        for node in named:
            node.become_text()
            node.declared = lake_type


def check_sensitive(source: Source, profile: Profile, findings: Findings, masked: Collection[Path]) -> None:
    columns = {path for path, _, _ in profile.root.walk() if path and is_sensitive(path, tuple(source["sensitive"]))}
    exposed = sorted(".".join(path) for path in columns | findings.sensitive if not _is_covered(path, masked))
    if exposed:
        raise TaskError(
            f"Table {source['table']}: the guardrail sensitiveColumns requires a mask for {', '.join(exposed[:10])}. "
            f'Add `mask: {{ "{exposed[0]}": hash }}` (or drop, nullify, last4) to an entry for this table.'
        )


def naming_warnings(source: Source, before: Profile, after: Profile) -> Iterator[str]:
    if OVERFLOW_COLUMN in after.root.fields and OVERFLOW_COLUMN not in before.root.fields:
        yield f"Table {source['table']} has too many keys for columns. Later ones are in {OVERFLOW_COLUMN}, as JSON."
    known = {path for path, _, _ in before.root.walk(in_lake=True)}
    nodes = {path: node for path, _, node in after.root.walk(in_lake=True) if node.name}
    if numbered := [".".join(path) for path, node in nodes.items() if node.column != node.name and path not in known]:
        yield f"Table {source['table']}: different keys give the same name, so some are in {', '.join(numbered[:10])}."
    present = Naming(source["partitioned"], first_edition=False)
    merged = [
        ".".join(path)
        for path, node in nodes.items()
        if len(set(map(present.identity, node.spellings))) > 1
        or any(present.name(key, len(path) == 1) != node.name for key in node.spellings)
    ]
    if merged and Naming.of(source).first_edition:
        yield (
            f"Table {source['table']} keeps the names that it was begun with, in which different keys share a field or "
            f"letters are lost: {', '.join(merged[:10])}. To name them anew, run the plan with --restart."
        )


def _no_such_column(source: Source, setting: str, key: str, known: Collection[Path]) -> TaskError:
    near = difflib.get_close_matches(key.lower(), [".".join(path) for path in known], 1)
    hint = f'Did you mean "{near[0]}"?' if near else "Correct the name, or remove it."
    return TaskError(f'Table {source["table"]}: `{setting}` names "{key}", but there is no such column. {hint}')


def _check_reachable(source: Source, key: str, paths: Collection[Path], nodes: list[tuple[Path, Node]]) -> None:
    for above, node in nodes:
        if _hides_keys(node) and any(path[: len(above)] == above != path for path in paths):
            name = ".".join(above)
            raise TaskError(
                f'Table {source["table"]}: the mask of "{key}" cannot be applied, as "{name}" is not kept as a '
                f'struct: it is too deep, has too many keys or holds several kinds of value. Mask "{name}" whole.'
            )


def _is_covered(path: Path, masked: Collection[Path]) -> bool:
    return any(path[:length] in masked for length in range(1, len(path) + 1))


def _hides_keys(node: Node) -> bool:
    return node.nested or any('"map"' in stored for stored in node.types)
