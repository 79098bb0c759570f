"""Plans the read of one table: its columns, where an increment starts, and its parts."""

import functools
import hashlib
from dataclasses import dataclass, replace

from lakeplan_jobs.columns.added import added_columns
from lakeplan_jobs.columns.measure import Measured, check_readable, digits_to_measure, fit_numbers, measure
from lakeplan_jobs.columns.plan import column_named, draft_plan
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection, Structure
from lakeplan_jobs.extract import evolution
from lakeplan_jobs.extract.cursor import next_cursor
from lakeplan_jobs.extract.cursor_index import CursorIndexes
from lakeplan_jobs.extract.cursor_values import cursor_columns, from_start
from lakeplan_jobs.extract.doubt import doubt_about
from lakeplan_jobs.extract.lookback import less_lookback
from lakeplan_jobs.extract.parts import Cuts, cut_into_parts, may_outlast_a_part
from lakeplan_jobs.extract.probes import is_comparable, take_probes
from lakeplan_jobs.extract.sample import sample_query
from lakeplan_jobs.extract.scan import Questions, Scan, scan_once
from lakeplan_jobs.extract.tracking import Tracking, tracking_of
from lakeplan_jobs.extract.zones import zoning_of
from lakeplan_jobs.protocol.extract import Doubt, Entry, Lookback, Published, SurveyedTable, SurveyInput
from lakeplan_jobs.protocol.source import Column, ColumnPlan, Description, Estimate, Table
from lakeplan_jobs.reading.counting import LARGE_TABLE_ROWS, count_rows
from lakeplan_jobs.reading.misread import misread_columns
from lakeplan_jobs.reading.ranges import chosen_column
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError, restart_of
from lakeplan_jobs.source_catalog.access import refusal_to_read
from lakeplan_jobs.source_catalog.lookup import described, unless_refused


@dataclass(frozen=True)
class ReadPlanner:
    task: TaskWith[SurveyInput]
    session: Session
    entry: Entry
    selections: list[Selection]
    #: The rows that the new ones are to join. None: the table is read in full.
    published: Published | None
    indexes: CursorIndexes

    def completed(self, answer: SurveyedTable, relation: Table | None, structure: Structure) -> SurveyedTable:
        description = self._draft(answer["name"], relation, structure)
        scan = self._scan(description)
        measured = scan.measured if scan else measure(self.session, self.selections, self._digits(description))
        self._complete(description, measured)
        self._warn_of_misread_values(description)
        tracking, lack = self._tracking(description)
        self._warn_of_missing_index(description, tracking)
        start, doubt = self._increment(description, tracking, scan) if tracking else (None, None)
        counted = (scan.new_rows if scan else None) if start else measured.rows
        if start and scan and scan.shortcut:
            start = f"({start}) AND ({scan.shortcut})"
        conditions, by_key, counted = self._cuts(description, start, counted)
        cuts = [[condition for condition in (start, cut) if condition] for cut in conditions or [""]]
        planned: SurveyedTable = {**answer, "description": description, "cuts": cuts, "cutByKey": by_key}
        # A count that is taken right before the read tells more, and costs a small table nothing.
        if counted and counted >= LARGE_TABLE_ROWS and not start and len(self.selections) == 1:
            planned["counted"] = counted
        if start and scan and scan.probed_within and not structure["identity"]["table"]:
            planned["probedWithin"] = scan.probed_within
        if lack:
            planned["noCursorBecause"] = lack
        return {**planned, "doubt": doubt} if doubt else planned

    def checked(self, answer: SurveyedTable, relation: Table | None, structure: Structure) -> SurveyedTable:
        """All the checks of `completed` that need no row."""
        if refusal := next(filter(None, (refusal_to_read(self.session, rows) for rows in self.selections)), None):
            raise TaskError(refusal)
        description = self._description(answer["name"], relation, structure, [])
        self._warn_of_missing_index(description, self._tracking(description)[0])
        if "parts" in self.entry and "by" in self.entry["parts"]:
            chosen_column(description, self.entry["parts"]["by"], "parts.by")
        if "by" in self.entry["read"]:
            chosen_column(description, self.entry["read"]["by"], "read.by")
        return {**answer, "description": description}

    def sampled(self, answer: SurveyedTable, relation: Table | None, structure: Structure, rows: int) -> SurveyedTable:
        """For a trial. Even numbers without a size are measured on its rows alone."""
        unmeasured = self.checked(answer, relation, structure)["description"]
        query = sample_query(self.session.dialect, self.selections, unmeasured, rows)
        sample = replace(self.selections[0], conditions=(), sample=query)
        description = self._description(answer["name"], relation, structure, [sample])
        description["estimate"] = Estimate(rows=None, bytes=None)
        return {**answer, "description": description, "sample": query}

    def _description(
        self, name: str, relation: Table | None, structure: Structure, measured: list[Selection]
    ) -> Description:
        description = self._draft(name, relation, structure)
        self._complete(description, measure(self.session, measured, self._digits(description)))
        return description

    @property
    def _earlier_columns(self) -> ColumnPlan | None:
        return self.published["description"]["columns"] if self.published else None

    def _digits(self, draft: Description) -> list[str]:
        return digits_to_measure(self.session.dialect, draft["columns"], self._earlier_columns)

    def _complete(self, draft: Description, measured: Measured) -> None:
        plan, earlier = draft["columns"], self._earlier_columns
        fit_numbers(self.session.dialect, plan, earlier, measured)
        if earlier:
            draft["widened"] = evolution.check_columns(earlier, plan, self.task.warn, "incremental" in self.entry)

    def _draft(self, name: str, relation: Table | None, structure: Structure) -> Description:
        """Its numbers without a declared size have no type yet."""
        plan = draft_plan(name, structure["columns"], self.entry, self.task.input["sensitiveColumns"])
        check_readable(self.session.dialect, plan)
        usable = {c["source"]["name"]: c["name"] for c in plan["columns"] if c["mask"] in (None, "hash")}
        return Description(
            relation=relation,
            identity=structure["identity"],
            columns=plan,
            key=[usable[name] for name in structure["key"]] if usable.keys() >= set(structure["key"]) else [],
            partitionBy=[
                {**key, "column": column_named(plan, key["column"], "partitionBy")["name"]}
                for key in self.entry["partitionBy"]
            ],
            incremental=None,
            added=added_columns(self.entry, plan, self.published["description"] if self.published else None),
            widened=[],
            snapshots=self.session.dialect.export_snapshot is not None,
            estimate=Estimate(
                rows=relation["rows"] if relation else None, bytes=relation["bytes"] if relation else None
            ),
        )

    def _tracking(self, description: Description) -> tuple[Tracking | None, str | None]:
        if "incremental" not in self.entry:
            return None, None
        last = self.published["description"]["incremental"] if self.published else None
        return tracking_of(self.session.dialect, description, self.entry, last)

    def _unindexed(self, description: Description, tracking: Tracking | None) -> list[Column]:
        if tracking is None or not all(rows.stored_table for rows in self.selections):
            return []
        cursor, is_filtered = [one["source"] for one in tracking.cursor], bool(self.selections[0].conditions)
        return self.indexes.lacking(description["relation"], cursor, is_filtered=is_filtered)

    def _warn_of_missing_index(self, description: Description, tracking: Tracking | None) -> None:
        if (table := description["relation"]) and (columns := self._unindexed(description, tracking)):
            create = functools.partial(self.session.dialect.create_index, is_partitioned=self.indexes.is_parent(table))
            statements = " ".join(f"{create(table, one['name'])};" for one in columns)
            self.task.warn(
                f"Table {description['columns']['table']}: its cursor has no index, so each run scans the whole "
                f"table at full speed. Have its owner run: {statements}"
            )

    def _scan(self, draft: Description) -> Scan | None:
        """Only where no index serves the cursor. If it fails, the single questions find the cause and name it."""
        table, [rows, *others] = draft["relation"], self.selections
        if table is None or others or self.session.dialect.fingerprints is None:
            return None
        with unless_refused():
            tracking, _ = self._tracking(draft)
            if tracking and self._unindexed(draft, tracking):
                asked = self._questions(draft, [one["source"] for one in tracking.cursor])
                return scan_once(self.session, rows, zoning_of(self.session, table, draft), asked)
        self.task.check_window()
        return None

    def _questions(self, draft: Description, cursor: list[Column]) -> Questions:
        last = self.published["description"]["incremental"] if self.published else None
        saved, probes = (last["highest"], last.get("probes", [])) if last else (None, [])
        start = saved and less_lookback(saved, self.entry["incremental"].get("lookback", Lookback()))
        probed = [probe["value"] for probe in probes if is_comparable(cursor[0], probe["value"])]
        return Questions(cursor, start, probed, self._digits(draft))

    def _increment(
        self, description: Description, tracking: Tracking, scan: Scan | None
    ) -> tuple[str | None, Doubt | None]:
        """Gives the description its cursor. Answers with the increment's condition, or with why all rows are read."""
        dialect, earlier = self.session.dialect, self.published["description"] if self.published else None
        last = earlier["incremental"] if earlier else None
        cursor, start = next_cursor(
            self.task, self.session, self.selections, description, self.entry["incremental"], tracking, last, scan
        )
        to_probe = scan.to_probe if scan else self.selections
        cursor["probes"], probed = take_probes(self.session, to_probe, description, cursor, earlier)
        if (view := description["relation"]) and view["kind"] == "view":
            definition = described(self.session, [view], {})[0].get("definition", "")
            cursor["view"] = hashlib.sha256(definition.encode()).hexdigest()[:16]
        description["incremental"] = cursor
        has_moved = bool(self.published and self.published.get("hasMoved"))
        doubt = doubt_about(earlier, description, probed, start, has_moved=has_moved) if earlier else None
        if doubt or start is None:
            return None, doubt
        cursor["selfCounted"] = dialect.streamed_count is not None and self.entry["verify"] == "counts"
        return from_start(dialect, cursor_columns(description, cursor), start), None

    def _cuts(self, description: Description, start: str | None, counted: int | None) -> Cuts:
        entry, limits, whole = self.entry.copy(), self.task.input["limits"], description["estimate"]
        is_listed = "parts" in entry and entry["parts"]["type"] == "listed"
        rows = self.selections[0].where(start)
        if start:
            description["estimate"] = Estimate(rows=None, bytes=None)
            entry.pop("parts", None)
        if is_listed or (start and not may_outlast_a_part(whole, limits)):
            return Cuts([], by_key=False, counted=counted)
        if start:
            counted = count_rows(self.session, rows) if counted is None else counted
            size = whole["bytes"] * counted // whole["rows"] if whole["bytes"] and whole["rows"] else None
            description["estimate"] = Estimate(rows=counted, bytes=size)
        return cut_into_parts(self.task, self.session, rows, description, entry, limits, counted)

    def _warn_of_misread_values(self, description: Description) -> None:
        is_old = self.published and self.published["isOfVersion1"]
        if is_old and (columns := misread_columns(self.session, description, self.selections[0])):
            self.task.warn(
                f"Table {description['columns']['table']} was loaded by an earlier lakeplan, which could misread "
                f"values of {', '.join(columns)}. `lakeplan verify` finds them, and "
                f"{restart_of(description['columns']['table'])} reads them again."
            )
