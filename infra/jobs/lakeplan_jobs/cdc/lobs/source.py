"""Looks rows up in the source table."""

import contextlib
from decimal import Decimal, InvalidOperation
from typing import Any

from lakeplan_jobs.cdc.model import Table
from lakeplan_jobs.cdc.names import column_name
from lakeplan_jobs.dialects import model
from lakeplan_jobs.jdbc.session import Session
from lakeplan_jobs.runtime.errors import TaskError

#: By the history table's column names, with binary values as DMS writes them.
Row = dict[str, str | None]

# DMS and a driver spell these alike, so a difference in one is a change of the row.
_COMPARABLE = ("integer", "decimal", "text")


class SourceTable:
    def __init__(self, session: Session, table: Table) -> None:
        self._session, self._key, self._large = session, table["key"], table["lobs"]["columns"]
        self._table = _find(session, table)
        [structure] = session.dialect.structures(session, [self._table])
        columns = {column_name(column["name"]): column for column in structure["columns"]}
        needed = [*self._key, *self._large]
        if missing := [name for name in needed if name not in columns]:
            raise TaskError(f'{table["from"]} has no column "{missing[0]}" in the source. Correct `key` or `lobs`.')
        self._columns = {name: it for name, it in columns.items() if name in needed or it["kind"] in _COMPARABLE}

    def whole_values(self, version: Row, cut: list[str]) -> dict[str, str]:
        """For those cut columns of a current version that the source still holds as they were."""
        row = self._look_up(version)
        others = [name for name, column in self._columns.items() if column["kind"] in _COMPARABLE and name not in cut]
        if row is None or not all(self._agree(name, version.get(name), row[name]) for name in others):
            return {}
        return {name: whole for name in cut if (whole := self._continued(name, version[name] or "", row[name]))}

    def _look_up(self, version: Row) -> Row | None:
        dialect = self._session.dialect
        key = [(self._columns[name], version[name] or "") for name in self._key]
        conditions = [f"{dialect.quote(column['name'])} = {dialect.literal(column, text)}" for column, text in key]
        names = ", ".join(dialect.quote(column["name"]) for column in self._columns.values())
        query = dialect.select(names, model.Selection(self._table).where(*conditions))
        with self._session.transaction(), contextlib.closing(self._session.connection.createStatement()) as statement:
            statement.setMaxRows(2)
            result = statement.executeQuery(query)
            if not result.next():
                return None
            row = {name: _cell(result, place, it) for place, (name, it) in enumerate(self._columns.items(), 1)}
            return None if result.next() else row

    def _agree(self, name: str, known: str | None, present: str | None) -> bool:
        if known is None or present is None:
            return True  # DMS may leave out a column that became NULL.
        if self._columns[name]["kind"] == "text":
            return known.rstrip() == present.rstrip()
        try:
            return Decimal(known) == Decimal(present)
        except InvalidOperation:  # DMS may send a flag as true or false.
            return True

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


def _find(session: Session, table: Table) -> model.Table:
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
