"""What stops a table after its survey, before anything is written."""

import difflib
from collections.abc import Collection

from lakeplan_jobs.convert.reader import Findings
from lakeplan_jobs.convert.schema.names import OVERFLOW_COLUMN, Path, is_sensitive, paths_of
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
    raise TaskError(
        f"Table {source['table']}: {rejects:,} of {records:,} records cannot be converted, and `maxRejects` allows "
        f"{allowed}. The first is in {location}, line {line}: {reason} "
        f"Repair the input, or raise `maxRejects` to put such lines in {source['table']}_rejects."
    )


def check_masks(source: Source, profile: Profile) -> list[str]:
    """Answers with the keys of `mask` that name real columns."""
    nodes = [(path, node) for path, _, node in profile.root.walk()]
    known = {path for path, _ in nodes}
    masked = {path for key in source["mask"] for path in paths_of(key, source["partitioned"])}
    found = []
    for key in source["mask"]:
        meanings = paths_of(key, source["partitioned"])
        # What lies inside a value that is masked whole needs no mask, and can no longer be seen.
        paths = {path for path in meanings if not _is_covered(path[:-1], masked)}
        _check_reachable(source, key, paths, nodes)
        if paths != meanings or paths & known:
            found.append(key)
        elif key not in source["sharedMasks"]:
            near = difflib.get_close_matches(key.lower(), [".".join(path) for path in known], 1)
            hint = f'Did you mean "{near[0]}"?' if near else "Correct the name, or remove it."
            raise TaskError(f'Table {source["table"]}: `mask` names "{key}", but there is no such column. {hint}')
    return found


def check_sensitive(source: Source, profile: Profile, findings: Findings, masked: Collection[Path]) -> None:
    columns = {path for path, _, _ in profile.root.walk() if path and is_sensitive(path, source["sensitive"])}
    exposed = sorted(".".join(path) for path in columns | findings.sensitive if not _is_covered(path, masked))
    if exposed:
        raise TaskError(
            f"Table {source['table']}: the guardrail sensitiveColumns requires a mask for {', '.join(exposed[:10])}. "
            f'Add `mask: {{ "{exposed[0]}": hash }}` (or drop, nullify, last4) to an entry for this table.'
        )


def overflow_warning(source: Source, before: Profile, after: Profile) -> str | None:
    if OVERFLOW_COLUMN in before.root.fields or OVERFLOW_COLUMN not in after.root.fields:
        return None
    return f"Table {source['table']} has too many keys for columns. The later ones are in {OVERFLOW_COLUMN}, as JSON."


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
    return node.nesting > 0 or any('"map"' in stored for stored in node.types)
