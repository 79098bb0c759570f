"""Whether an increment can trust its cursor, from what is known of the source then and now. It asks no database."""

from collections.abc import Sequence

from lakeplan_jobs.extract.cursor_values import cursor_columns, is_lower
from lakeplan_jobs.protocol.extract import Doubt
from lakeplan_jobs.protocol.source import Cursor, Description, Probe

OLDEST_CHANGED = "its oldest rows are no longer the ones that were read"
_MOVED = "the database has moved, and the new server may not have all that was read"


def doubt_about(
    earlier: Description, now: Description, probed: Sequence[Probe], start: str | None, *, has_moved: bool = False
) -> Doubt | None:
    """`probed` has the probes of `earlier` as they are now, without those whose rows are gone."""
    last, cursor = earlier["incremental"], now["incremental"]
    if last is None or cursor is None:
        return None
    if has_moved and not _has_caught_up(last, probed):
        # A table whose rows are all replaced between runs has none by which it could be known again.
        is_lasting = not last.get("isAllNew")
        return Doubt(reason=_MOVED, start=start, emptied=False, swapped=[], hasMoved=is_lasting)
    if swapped := swapped_columns(earlier, now):
        reason = f'another column may have taken the place of "{swapped[-1]}"'
        return Doubt(reason=reason, start=start, emptied=True, swapped=swapped)
    if not has_moved and (change := _change_of_table(earlier, now, last, probed)):
        return Doubt(reason=f"the source table {change}", start=start, emptied=True, swapped=[])
    # A view that only gains columns keeps its rows.
    is_extended = len(now["columns"]["columns"]) > len(earlier["columns"]["columns"]) and _intact(last, probed)
    if last.get("view", cursor.get("view")) != cursor.get("view") and not is_extended:
        return Doubt(reason="the view was replaced", start=start, emptied=True, swapped=[])
    was, lowest = last.get("lowest"), cursor.get("lowest")
    has_fallen = was and lowest and is_lower(cursor_columns(now, cursor)[0], lowest, was) and not _intact(last, probed)
    if has_fallen or is_refilled(last, probed):
        return Doubt(reason=OLDEST_CHANGED, start=start, emptied=False, swapped=[])
    if start and lowest and "lowest" in last and was is None:
        return Doubt(reason="the source had no rows at the last run", start=start, emptied=False, swapped=[])
    return None


def is_refilled(last: Cursor, probed: Sequence[Probe]) -> bool:
    """The oldest rows may leave, and the newest may change. One alone that differs is an update, not a refill."""
    return _has_changed_oldest(last, probed) and not _intact(last, probed)


def is_surely_kept(last: Cursor, probed: Sequence[Probe]) -> bool:
    return bool(_intact(last, probed))


def _has_caught_up(last: Cursor, probed: Sequence[Probe]) -> bool:
    """A replica that was behind lacks the newest rows, and may give their cursor values to others."""
    if "cursor" in last and last.get("lowest", last["highest"]) is None:
        return True
    has_newest = any(probe["value"] == last["highest"] for probe in _intact(last, probed))
    return has_newest and not _has_changed_oldest(last, probed)


def swapped_columns(earlier: Description, now: Description) -> list[str]:
    """By the database's ids. Where it has none, a column that takes another's name shows in their order."""
    old, new = ({c["name"]: c["source"]["name"] for c in one["columns"]["columns"]} for one in (earlier, now))
    if "identity" not in earlier or "identity" not in now or earlier["identity"]["table"] != now["identity"]["table"]:
        return []
    before, after = earlier["identity"]["columns"], now["identity"]["columns"]
    if before and after:
        return [name for name, source in old.items() if before.get(source) != after.get(source)]
    common = [name for name in new if name in old]
    return [name for was, name in zip(old, common, strict=False) if was != name]


def _change_of_table(earlier: Description, now: Description, last: Cursor, probed: Sequence[Probe]) -> str | None:
    # A materialized view is written anew at each refresh.
    if "identity" not in earlier or "identity" not in now or (now["relation"] and now["relation"]["kind"] == "view"):
        return None
    old, new = earlier["identity"], now["identity"]
    if old["table"] != new["table"]:
        return "was dropped and created again, or moved to another server"
    rewritten = [name for name, id_ in old["storage"].items() if new["storage"].get(name, id_) != id_]
    # VACUUM FULL and a wider type rewrite a table too, but leave its rows as they are.
    kept = [one for one in _intact(last, probed) if now["widened"] or one in last.get("probes", [])]
    is_harmless = kept and not _has_changed_oldest(last, probed) and len(rewritten) == len(old["storage"])
    return "was emptied or rewritten" if rewritten and not is_harmless else None


def _intact(last: Cursor, probed: Sequence[Probe]) -> list[Probe]:
    known = {(probe["value"], probe["checksum"]) for probe in last.get("probes", [])}
    return [probe for probe in probed if (probe["value"], probe["checksum"]) in known]


def _has_changed_oldest(last: Cursor, probed: Sequence[Probe]) -> bool:
    pairs = ((old, new) for old in last.get("probes", []) for new in probed if old["value"] == new["value"])
    return any(
        old["value"] == last.get("lowest") and new["rows"] >= old["rows"] and new["checksum"] != old["checksum"]
        for old, new in pairs
    )
