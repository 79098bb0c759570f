"""Checksums of the few rows at given values of the cursor, computed by the database."""

import contextlib
import hashlib
from collections.abc import Sequence
from datetime import date

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract.cursor_values import TIMES, compared, cursor_columns, one_of
from lakeplan_jobs.protocol.source import Column, Cursor, Description, Probe

_MOST_ROWS = 10_000


def take_probes(
    session: Session, selections: Sequence[Selection], now: Description, cursor: Cursor, earlier: Description | None
) -> tuple[list[Probe], list[Probe]]:
    """Those at the cursor's two ends, and those of `earlier` as they are now. One statement serves both."""
    dialect, prints, columns = session.dialect, session.dialect.fingerprints, cursor_columns(now, cursor)
    last = earlier["incremental"] if earlier else None
    old = [probe["value"] for probe in (last.get("probes", []) if last else [])]
    new = [value for value in dict.fromkeys((cursor.get("lowest"), cursor["highest"])) if value is not None]
    values = [value for value in dict.fromkeys([*old, *new]) if is_comparable(columns[0], value)]
    if prints is None or not values:
        return [], []
    sources = {planned["name"]: planned["source"] for planned in now["columns"]["columns"]}

    def checksum(description: Description) -> str:
        clear = [sources[one["name"]] for one in description["columns"]["columns"] if one["mask"] is None]
        spelled = [text for source in clear if (text := prints.spelling(source, dialect.quote(source["name"])))]
        return prints.number(prints.joined(spelled))

    place = " ".join(f"WHEN {compared(dialect, columns, '=', value)} THEN {n}" for n, value in enumerate(values))
    relation = now["relation"] if all(not isinstance(rows.source, str) for rows in selections) else None
    version = relation and dialect.row_version(session, relation)
    what = f"CASE {place} END, {checksum(now)}, {checksum(earlier or now)}, {version or 'NULL'}"
    each = (dialect.select(what, rows.where(one_of(dialect, columns, values))) for rows in selections)
    found = session.rows(f"{' UNION ALL '.join(each)} LIMIT {_MOST_ROWS + 1}")

    def probes(wanted: list[str], field: int) -> list[Probe]:
        groups = {value: [row for row in found if values[int(row[0])] == value] for value in wanted}
        return [
            Probe(value=value, rows=len(rows), checksum=_digest(rows, field), version=_digest(rows, 3))
            for value, rows in groups.items()
            if rows and len(found) <= _MOST_ROWS
        ]

    return probes(new, 1), probes(old, 2)


def _digest(rows: Sequence[Sequence[object]], field: int) -> str:
    return hashlib.sha256(" ".join(sorted(str(row[field]) for row in rows)).encode()).hexdigest()[:16]


def is_comparable(column: Column, value: str) -> bool:
    """MySQL stores dates like 0000-00-00, but refuses them in a query."""
    with contextlib.suppress(ValueError):
        return column["kind"] not in TIMES or bool(date.fromisoformat(value[:10]))
    return False
