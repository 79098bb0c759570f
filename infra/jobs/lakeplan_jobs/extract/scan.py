"""All that a survey asks of a table whose cursor has no index, in one scan. Each question alone would take one."""

from collections.abc import Sequence
from dataclasses import dataclass

from lakeplan_jobs.columns.measure import Measured
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.extract.cursor_values import TIMES, compared, from_start, one_of, present_of, spelled_for
from lakeplan_jobs.extract.zones import ByKey, Span, Zoning
from lakeplan_jobs.protocol.source import Column

_NEVER = "1 = 0"


@dataclass(frozen=True)
class Questions:
    cursor: Sequence[Column]
    #: The value at which an increment would start.
    start: str | None
    #: The values of the last run's probes.
    probed: Sequence[str]
    #: SQL for numbers whose maximum is wanted.
    digits: Sequence[str]


@dataclass(frozen=True)
class Scan:
    measured: Measured
    lowest: str | None
    highest: str | None
    #: Of the values that are not ahead of the database's clock.
    highest_past: str | None
    rows_ahead: int
    new_rows: int
    #: A condition on the key that all rows of the increment meet. None: reading them takes another scan.
    shortcut: str | None
    #: They hold all rows at the old and the new probes' values.
    to_probe: list[Selection]
    #: The same as a condition on the key, where there is one.
    probed_within: str | None


def scan_once(session: Session, rows: Selection, zoning: Zoning | None, asked: Questions) -> Scan | None:
    """None for no rows. The server sums the table up by zones, and sends only those that hold rows of interest."""
    found = session.rows(_query(session, rows, zoning, asked))
    if not found:
        return None
    lowest, highest, highest_past, *numbers = found[0][7:]
    count, ahead, new, *digits = (int(number or 0) for number in numbers)
    wanted, probed = [], []
    for zone, first, last, is_end, first_wanted, last_wanted, rows_wanted in (row[:7] for row in found if zoning):
        if int(rows_wanted):
            wanted.append(Span(int(zone), int(first_wanted), int(last_wanted), int(rows_wanted)))
        if int(is_end):
            probed.append(Span(int(zone), int(first), int(last), count))
        elif int(rows_wanted):
            probed.append(wanted[-1])
    shortcut = zoning.finding(wanted) if isinstance(zoning, ByKey) else None
    finding = zoning.finding(probed) if zoning else None
    return Scan(
        measured=Measured(dict(zip(asked.digits, digits, strict=True)), count),
        lowest=lowest,
        highest=highest,
        highest_past=highest_past,
        rows_ahead=ahead,
        new_rows=new,
        shortcut=shortcut[0] if shortcut else None,
        to_probe=[rows.where(condition) for condition in finding or [""]],
        probed_within=finding[0] if finding and isinstance(zoning, ByKey) else None,
    )


def _query(session: Session, rows: Selection, zoning: Zoning | None, asked: Questions) -> str:
    dialect, column = session.dialect, asked.cursor[0]
    digits = [f"d{number}" for number in range(len(asked.digits))]
    totals = {"lowest": "MIN(l)", "highest": "MAX(h)", "highest_past": "MAX(p)", "first_zone": "MIN(z)"}
    numbers = {f"all_{name}": f"SUM({name})" for name in ("n", "ahead", "fresh")}
    numbers |= {f"most_{name}": f"MAX({name})" for name in digits}
    over_all = ", ".join(f"{sql} OVER () AS {name}" for name, sql in (totals | numbers).items())
    zones = f"SELECT zones.*, {over_all} FROM ({_by_zone(session, rows, zoning, asked)}) zones"
    # Rows of the increment, and those at a probed value, are known more closely than by their zone.
    probed = ", ".join(dialect.literal(column, value) for value in asked.probed)
    ends = [f"l = lowest AND l NOT IN ({probed})" if probed else "l = lowest"]
    for own, total in (("h", "highest"), ("p", "highest_past")):
        is_old = f" AND {own} < {dialect.literal(column, asked.start)}" if asked.start else ""
        ends.append(f"{own} = {total}{is_old}")
    is_end = " OR ".join(ends)
    texts = [dialect.text(column, name) for name in ("lowest", "highest", "highest_past")]
    what = ", ".join(["z, a, b", f"CASE WHEN {is_end} THEN 1 ELSE 0 END", "wa, wb, wn", *texts, *numbers])
    return f"SELECT {what} FROM ({zones}) totals WHERE z = first_zone OR wn > 0 OR {is_end}"


def _by_zone(session: Session, rows: Selection, zoning: Zoning | None, asked: Questions) -> str:
    dialect, columns = session.dialect, asked.cursor
    names = ", ".join(dialect.quote(column["name"]) for column in columns)
    value = f"COALESCE({names})" if len(columns) > 1 else names
    now = spelled_for(columns[0], present_of(session, columns[0])) if columns[0]["kind"] in TIMES else None
    is_ahead = compared(dialect, columns, ">", now) if now else _NEVER
    is_new = from_start(dialect, columns, asked.start) if asked.start else _NEVER
    is_wanted = f"{is_new} OR {one_of(dialect, columns, asked.probed)}" if asked.probed else is_new
    place = zoning.place if zoning else "0"
    sums = {
        "z": dialect.quotient(place, zoning.width) if zoning else "0",
        "a": f"MIN({place})",
        "b": f"MAX({place})",
        "wa": f"MIN(CASE WHEN {is_wanted} THEN {place} END)",
        "wb": f"MAX(CASE WHEN {is_wanted} THEN {place} END)",
        "wn": f"COUNT(CASE WHEN {is_wanted} THEN 1 END)",
        "l": f"MIN({value})",
        "h": f"MAX({value})",
        "p": f"MAX(CASE WHEN {is_ahead} THEN NULL ELSE {value} END)",
        "n": "COUNT(*)",
        "ahead": f"COUNT(CASE WHEN {is_ahead} THEN 1 END)",
        "fresh": f"COUNT(CASE WHEN {is_new} THEN 1 END)",
        **{f"d{number}": f"MAX({sql})" for number, sql in enumerate(asked.digits)},
    }
    return dialect.select(", ".join(f"{sql} AS {name}" for name, sql in sums.items()), rows) + " GROUP BY 1"
