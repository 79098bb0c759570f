"""The SQL of one report's joins. Tables are numbered as they join: 0 is the report's `from`, its root."""

import hashlib

from lakeplan_jobs.cdc.history import lob_marks, moments, sql
from lakeplan_jobs.cdc.history.catalog import History
from lakeplan_jobs.cdc.history.column_types import is_number
from lakeplan_jobs.protocol.cdc import Join, Match, Report

# A version that was valid for a while. Deletes, and all but the last of a full tie, are not.
_LIVE = "until > moment"
_NUMBER = "^[-+]?[0-9]{1,200}([.][0-9]{0,200})?$"


class Joins:
    def __init__(self, report: Report, histories: dict[str, History]) -> None:
        self._report = report
        self._joins = dict(enumerate(report["joins"], 1))
        self.tables = [histories[name] for name in (report["from"], *(join["table"] for join in report["joins"]))]
        self._places = {table.name: place for place, table in enumerate(self.tables)}

    def indexes(self) -> dict[str, str]:
        """By name. With them, both sides of a join find the versions that have a value after a moment."""
        indexes = {}
        for place, join in self._joins.items():
            anchor, pairs = self._anchor(join)
            sides = [(anchor, self._left_value(join, pairs)), (place, self._right_value(join, join["match"]))]
            for table, value in sides:
                log = self.tables[table].log
                name = f"{log}_join_{hashlib.sha256(value.encode()).hexdigest()[:12]}"
                indexes[name] = f"CREATE INDEX {name} ON {log} ({value}, until, moment) WHERE {_LIVE}"
        return indexes

    def touched_roots(self) -> str:
        """The root keys whose rows may have changed, each with the first such moment: the joins, walked backwards."""
        steps = []
        for place, table in reversed(list(enumerate(self.tables))):
            sources = [f"SELECT key, filled, since FROM touched WHERE table_id = {table.id}"]
            for later, join in self._joins.items():
                anchor, pairs = self._anchor(join)
                if anchor == place:
                    sources.append(
                        f"""SELECT key, filled, greatest(since, moment) FROM (
                          SELECT {self._right_value(join, pairs)} AS value, min(since) AS since
                          FROM touched{later} GROUP BY 1) changed,
                        LATERAL (SELECT key, filled, moment FROM {table.log}
                          WHERE {self._left_value(join, pairs)} = value AND until > since AND {_LIVE} OFFSET 0) found"""
                    )
            steps.append(f"touched{place} AS ({' UNION ALL '.join(sources)})")
        return f"WITH {', '.join(steps)} SELECT key, min(since) FROM touched0 GROUP BY key"

    def spans(self) -> str:
        """For each of `roots`, from its moment on: the report's rows, each for as long as no side of it changes."""
        log = self.tables[0].log
        query = f"""SELECT found.* FROM roots, LATERAL (
          SELECT numrange(greatest(moment, roots.moment), until) AS span0, key AS key0, version AS version0,
            filled AS row0
          FROM {log} WHERE {moments.since_last_before(log, "roots.key", "roots.moment")}
            AND until > greatest(moment, roots.moment) OFFSET 0) found"""
        for place, join in self._joins.items():
            query = f"""SELECT * FROM ({query}) earlier,
              LATERAL ({self._partners(place, join)}) found(span{place}, key{place}, version{place}, row{place})"""
        span = f"span{len(self._joins)}"
        pair = sql.digest_of(*(f"version{place}" for place in self._places.values()))
        return f"""SELECT key0 AS root, {self._row_key()} AS key, lower({span}) AS moment, upper({span}) AS until,
          {pair} AS pair, {self._row()} AS data FROM ({query}) spans"""

    def _partners(self, place: int, join: Join) -> str:
        span = f"span{place - 1}"
        value = sql.key_of(
            self._compared(join, pair, f"row{self._places[pair['left']['table']]}", pair["left"]["column"])
            for pair in join["match"]
        )
        partners = f"""SELECT numrange(moment, until) * {span} AS span, key, version, filled
          FROM {self.tables[place].log} WHERE {self._right_value(join, join["match"])} = {value}
            AND until > lower({span}) AND moment < upper({span}) AND {_LIVE} OFFSET 0"""
        if join["type"] == "inner":
            return partners
        gaps = f"unnest(nummultirange({span}) - coalesce((SELECT range_agg(span) FROM partners), '{{}}'))"
        return f"WITH partners AS ({partners}) SELECT * FROM partners UNION ALL SELECT {gaps}, NULL, NULL, NULL"

    def _row_key(self) -> str:
        """A join on less than its table's key can find several rows, which that key then tells apart."""
        to_many = [
            f"key{place}"
            for place, join in self._joins.items()
            if not {pair["right"] for pair in join["match"]}.issuperset(self.tables[place].key)
        ]
        return sql.digest_of("key0", *to_many) if to_many else "key0"

    def _row(self) -> str:
        fields = {}
        for name, source in self._report["columns"].items():
            place = self._places[source["table"]]
            fields[name] = sql.field(f"row{place}", source["column"])
            if source["column"] in self.tables[place].large_columns:
                fields[lob_marks.mark_of(name)] = sql.field(f"row{place}", lob_marks.mark_of(source["column"]))
        return sql.json_row(fields)

    def _anchor(self, join: Join) -> tuple[int, list[Match]]:
        """One earlier table and its part of the match: enough to find every row that a change can reach."""
        table = join["match"][0]["left"]["table"]
        return self._places[table], [pair for pair in join["match"] if pair["left"]["table"] == table]

    def _left_value(self, join: Join, pairs: list[Match]) -> str:
        return sql.key_of(self._compared(join, pair, "filled", pair["left"]["column"]) for pair in pairs)

    def _right_value(self, join: Join, pairs: list[Match]) -> str:
        return sql.key_of(self._compared(join, pair, "filled", pair["right"]) for pair in pairs)

    def _compared(self, join: Join, pair: Match, row: str, column: str) -> str:
        """One side of a pair. If either is declared a number, "7.00" in quotes matches 7."""
        sides = [(pair["left"]["table"], pair["left"]["column"]), (join["table"], pair["right"])]
        types = [self.tables[self._places[table]].declared_types.get(name, "") for table, name in sides]
        value, text = sql.field(row, column), sql.field_text(row, column)
        if not any(map(is_number, types)):
            return value
        return f"CASE WHEN {text} ~ '{_NUMBER}' THEN {text}::numeric::text::jsonb ELSE {value} END"
