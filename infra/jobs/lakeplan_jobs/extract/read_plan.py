"""Plans the read of one table: its columns, where an increment starts, and its parts."""

import hashlib
from dataclasses import dataclass, replace

from lakeplan_jobs.columns.added import added_columns
from lakeplan_jobs.columns.measure import plan_columns
from lakeplan_jobs.columns.plan import column_named
from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Selection, Structure
from lakeplan_jobs.extract import evolution
from lakeplan_jobs.extract.cursor import from_start, next_cursor
from lakeplan_jobs.extract.cursor_values import cursor_columns
from lakeplan_jobs.extract.doubt import doubt_about
from lakeplan_jobs.extract.parts import Cuts, cut_into_parts
from lakeplan_jobs.extract.probes import take_probes
from lakeplan_jobs.extract.sample import sample_query
from lakeplan_jobs.extract.tracking import Tracking, tracking_of
from lakeplan_jobs.protocol.extract import Doubt, Entry, Published, SurveyedTable, SurveyInput
from lakeplan_jobs.protocol.source import Description, Estimate, Table
from lakeplan_jobs.reading.misread import misread_columns
from lakeplan_jobs.reading.ranges import chosen_column
from lakeplan_jobs.runtime.context import TaskWith
from lakeplan_jobs.runtime.errors import TaskError, restart_of
from lakeplan_jobs.source_catalog.access import refusal_to_read
from lakeplan_jobs.source_catalog.lookup import described


@dataclass(frozen=True)
class ReadPlanner:
    task: TaskWith[SurveyInput]
    session: Session
    entry: Entry
    selections: list[Selection]
    #: The rows that the new ones are to join. None: the table is read in full.
    published: Published | None

    def completed(self, answer: SurveyedTable, relation: Table | None, structure: Structure) -> SurveyedTable:
        description = self._description(answer["name"], relation, structure, self.selections)
        self._warn_of_misread_values(description)
        tracking, lack = self._tracking(description)
        start, doubt = self._increment(description, tracking) if tracking else (None, None)
        conditions, by_key = self._cuts(description, start)
        cuts = [[condition for condition in (start, cut) if condition] for cut in conditions or [""]]
        planned: SurveyedTable = {**answer, "description": description, "cuts": cuts, "cutByKey": by_key}
        if lack:
            planned["noCursorBecause"] = lack
        return {**planned, "doubt": doubt} if doubt else planned

    def checked(self, answer: SurveyedTable, relation: Table | None, structure: Structure) -> SurveyedTable:
        """All the checks of `completed` that need no row."""
        if refusal := next(filter(None, (refusal_to_read(self.session, rows) for rows in self.selections)), None):
            raise TaskError(refusal)
        description = self._description(answer["name"], relation, structure, [])
        self._tracking(description)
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
        earlier = self.published["description"]["columns"] if self.published else None
        sensitive, columns = self.task.input["sensitiveColumns"], structure["columns"]
        plan = plan_columns(self.session, name, measured, columns, self.entry, sensitive=sensitive, earlier=earlier)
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
            widened=evolution.check_columns(earlier, plan, self.task.warn, "incremental" in self.entry)
            if earlier
            else [],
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

    def _increment(self, description: Description, tracking: Tracking) -> tuple[str | None, Doubt | None]:
        """Gives the description its cursor. Answers with the increment's condition, or with why all rows are read."""
        dialect, earlier = self.session.dialect, self.published["description"] if self.published else None
        last = earlier["incremental"] if earlier else None
        cursor, start = next_cursor(
            self.task, self.session, self.selections, description, self.entry["incremental"], tracking, last
        )
        cursor["probes"], probed = take_probes(self.session, self.selections, description, cursor, earlier)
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

    def _cuts(self, description: Description, start: str | None) -> Cuts:
        entry, limits, rows = self.entry.copy(), self.task.input["limits"], description["estimate"]["rows"]
        is_listed = "parts" in entry and entry["parts"]["type"] == "listed"
        if start:
            description["estimate"] = Estimate(rows=None, bytes=None)
            entry.pop("parts", None)
        # If all of a table fits one part under the rate limit, its increment need not be counted to find that out.
        if is_listed or (start and rows and rows <= limits.get("partRows", rows)):
            return Cuts([], by_key=False)
        return cut_into_parts(self.task, self.session, self.selections[0].where(start), description, entry, limits)

    def _warn_of_misread_values(self, description: Description) -> None:
        is_old = self.published and self.published["isOfVersion1"]
        if is_old and (columns := misread_columns(self.session, description, self.selections[0])):
            self.task.warn(
                f"Table {description['columns']['table']} was loaded by an earlier lakeplan, which could misread "
                f"values of {', '.join(columns)}. `lakeplan verify` finds them, and "
                f"{restart_of(description['columns']['table'])} reads them again."
            )
