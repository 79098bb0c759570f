"""Looks rows up in the source table."""

import contextlib
from typing import Any

from lakeplan_jobs.cdc.lobs.agreement import COMPARABLE, TIMES, agree
from lakeplan_jobs.cdc.names import column_name
from lakeplan_jobs.dialects import model
from lakeplan_jobs.jdbc.session import JdbcSession
from lakeplan_jobs.protocol.cdc import Table
from lakeplan_jobs.runtime.errors import TaskError

#: By the history table's column names, with binary values as DMS writes them.
Row = dict[str, str | None]


class SourceTable:
    def __init__(self, session: JdbcSession, table: Table) -> None:
        self._session, self._key, self._large = session, table["key"], table["lobs"]["columns"]
        self._table = _find(session, table)
        [structure] = session.dialect.structures(session, [self._table])
        columns = {column_name(column["name"]): column for column in structure["columns"]}
        needed = [*self._key, *self._large]
        if missing := [name for name in needed if name not in columns]:
            raise TaskError(f'{table["from"]} has no column "{missing[0]}" in the source. Correct `key` or `lobs`.')
        self._columns = {name: it for name, it in columns.items() if name in needed or it["kind"] in COMPARABLE}

    def whole_values(self, version: Row, cut: list[str]) -> dict[str, str]:
        """For those cut columns of a current version that the source still holds as they were."""
        row = self._look_up(version)
        others = [name for name in self._columns if name in version and name not in cut]
        if row is None or not all(agree(self._columns[name]["kind"], version[name], row[name]) for name in others):
            return {}
        return {name: whole for name in cut if (whole := self._continued(name, version[name] or "", row[name]))}

    def _look_up(self, version: Row) -> Row | None:
        dialect = self._session.dialect
        key = [(self._columns[name], version[name] or "") for name in self._key]
        conditions = [f"{dialect.quote(column['name'])} = {dialect.literal(column, text)}" for column, text in key]
        names = ", ".join(map(self._selected, self._columns.values()))
        query = dialect.select(names, model.Selection(self._table).where(*conditions))
        with self._session.transaction(), contextlib.closing(self._session.connection.createStatement()) as statement:
            statement.setMaxRows(2)
            result = statement.executeQuery(query)
            if not result.next():
                return None
            row = {name: _cell(result, place, it) for place, (name, it) in enumerate(self._columns.items(), 1)}
            return None if result.next() else row

    def _selected(self, column: model.Column) -> str:
        """The server prints the times: a driver may shift them, or fail on a zero date."""
        dialect = self._session.dialect
        name = dialect.quote(column["name"])
        return dialect.text(column, name) if column["kind"] in TIMES else name

    def _continued(self, name: str, start: str, whole: str | None) -> str | None:
        """PostgreSQL cannot hold a NUL. A cut within a character leaves a replacement character."""
        if whole is None or "\0" in whole:
            return None
        if self._columns[name]["kind"] != "binary":
            return whole if whole.startswith(start.rstrip("\ufffd")) else None
        digits = start.removeprefix("0x")
        return start + whole[len(digits) :] if whole.startswith(digits.upper()) else None


def _cell(result: Any, place: int, column: model.Column) -> str | None:
    if column["kind"] != "binary":
        text: str | None = result.getString(place)
        return text
    content = result.getBytes(place)
    return None if content is None else bytes(content).hex().upper()


def _find(session: JdbcSession, table: Table) -> model.Table:
    """DMS can change the case of names, and calls a MySQL database a schema."""
    schema, _, name = table["from"].partition(".")
    namesakes = [found for found in session.dialect.tables(session) if found["name"].lower() == name.lower()]
    in_schema = [found for found in namesakes if (found["schema"] or "").lower() == schema.lower()]
    if candidates := in_schema or [found for found in namesakes if found["default"]]:
        return max(candidates, key=lambda found: (found["schema"] == schema, found["name"] == name))
    raise TaskError(
        f'Connection "{table["lobs"]["connection"]}" has no table {table["from"]} that its user can see. '
        "Correct `lobs.connection`, or grant the right to read it."
    )
