"""One table's entry in the Glue Data Catalog."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import TypeVar, cast

from lakeplan_jobs.lake.catalog import hive
from lakeplan_jobs.lake.commits import VERSION_1
from lakeplan_jobs.protocol.lake import Commit, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError, TransientError
from lakeplan_jobs.runtime.protocol import Json

_WRITES_PER_CALL = 100
_DELETES_PER_CALL = 25
_PASSING_ERRORS = {
    "ConcurrentModificationException",
    "InternalServiceException",
    "OperationTimeoutException",
    "ThrottlingException",
}

T = TypeVar("T")


class GlueTable:
    def __init__(self, task: TaskContext, table: Table) -> None:
        self._table = table
        self._glue = storage.aws_client("glue", task.order["aws"]["region"] if "aws" in task.order else None)
        self._database = table["catalogDatabase"]
        self._label = f"{self._database}.{table['name']}"

    def check_is_ours(self) -> None:
        entry = self._entry()
        location = entry.get("StorageDescriptor", {}).get("Location", "") if entry else None
        if location is not None and not f"{location}/".startswith(f"{self._table['location']}/"):
            raise TaskError(
                f"The Glue catalog has a table {self._label} already, which lies at {location or 'no location'}. "
                "Remove that one, or give this table another `name` or `target`."
            )

    def register(self, commit: Commit, since: Commit | None) -> None:
        """With `since`, which the catalog is taken to show, only the partitions that differ from it are touched."""
        is_new = self._put_table(hive.table_input(self._table, commit))
        wanted = hive.partition_locations(self._table, commit)
        if is_new or not commit["partitionBy"]:
            known = {}
        # Release 0.1 left partitions with their old columns, by which Athena reads JSON wrongly.
        elif since and since["schema"] == commit["schema"] and since["id"] != VERSION_1:
            known = hive.partition_locations(self._table, since)
        else:
            known = self._partitions(hive.columns_of(commit))
        changed = {values: location for values, location in wanted.items() if known.get(values) != location}
        self._put_partitions(hive.partition_inputs(commit, changed), set(known))
        self._delete_partitions([values for values in known if values not in wanted])

    def iceberg_metadata(self) -> str | None:
        """Where the entry says that the Iceberg table's metadata is. None for any other table."""
        return cast(str | None, (self._entry() or {}).get("Parameters", {}).get("metadata_location"))

    def drop(self) -> None:
        entry = self._entry()
        if entry is None:
            return
        # The catalog itself removes them only later, when a new table of that name may have its own.
        if entry.get("PartitionKeys"):
            self._delete_partitions(list(self._partitions()))
        self._call("delete_table", Name=self._table["name"])

    def ensure_database(self) -> None:
        """It asks first: Lake Formation can forbid creating a database even where that exists."""
        try:
            self._glue.get_database(Name=self._database)
        except self._glue.exceptions.EntityNotFoundException:
            with contextlib.suppress(self._glue.exceptions.AlreadyExistsException):
                self._glue.create_database(DatabaseInput={"Name": self._database})

    def _entry(self) -> Json | None:
        try:
            return cast(Json, self._call("get_table", Name=self._table["name"])["Table"])
        except self._glue.exceptions.EntityNotFoundException:
            return None

    def _put_table(self, wanted: Json) -> bool:
        """Answers whether the table had to be created."""
        entry = self._entry()
        if entry is None or "metadata_location" in entry.get("Parameters", {}) or _keys(entry) != _keys(wanted):
            self.drop()
            self.ensure_database()
            self._call("create_table", TableInput=wanted)
            return True
        self._call("update_table", TableInput=_with_notes_of(entry, wanted), SkipArchive=True)
        return False

    def _partitions(self, columns: list[Json] | None = None) -> dict[tuple[str, ...], str]:
        """Their locations. One that has other `columns` gets none, so that it counts as changed."""
        pages = self._glue.get_paginator("get_partitions").paginate(
            DatabaseName=self._database, TableName=self._table["name"], ExcludeColumnSchema=columns is None
        )
        found = ((p["Values"], p.get("StorageDescriptor", {})) for page in pages for p in page["Partitions"])
        return {tuple(key): one.get("Location", "") if _columns(one) == columns else "" for key, one in found}

    def _put_partitions(self, inputs: list[Json], known: set[tuple[str, ...]]) -> None:
        """Where the catalog turns out to differ from what is `known`, the other call is made."""
        updates = [partition for partition in inputs if tuple(partition["Values"]) in known]
        missing = self._update(updates, "EntityNotFoundException")
        creations = [p for p in inputs if tuple(p["Values"]) not in known or tuple(p["Values"]) in missing]
        existing = self._in_batches("batch_create_partition", "PartitionInputList", creations, "AlreadyExistsException")
        self._update([partition for partition in creations if tuple(partition["Values"]) in existing], None)

    def _update(self, inputs: list[Json], expected: str | None) -> set[tuple[str, ...]]:
        entries = [{"PartitionValueList": partition["Values"], "PartitionInput": partition} for partition in inputs]
        return self._in_batches("batch_update_partition", "Entries", entries, expected)

    def _delete_partitions(self, listed: list[tuple[str, ...]]) -> None:
        entries = [{"Values": list(values)} for values in listed]
        self._in_batches(
            "batch_delete_partition", "PartitionsToDelete", entries, "EntityNotFoundException", _DELETES_PER_CALL
        )

    def _in_batches(
        self, action: str, key: str, entries: list[Json], expected: str | None, size: int = _WRITES_PER_CALL
    ) -> set[tuple[str, ...]]:
        """Such a call succeeds, and lists what failed. Answers with the partitions that failed as `expected`."""
        failed = set()
        for batch in _chunks(entries, size):
            for error in self._call(action, TableName=self._table["name"], **{key: batch}).get("Errors", []):
                values = error.get("PartitionValues") or error["PartitionValueList"]
                detail = error["ErrorDetail"]
                if detail["ErrorCode"] != expected:
                    kind = TransientError if detail["ErrorCode"] in _PASSING_ERRORS else TaskError
                    reason = detail.get("ErrorMessage", detail["ErrorCode"])
                    raise kind(f"The Glue catalog refused the partition {'/'.join(values)} of {self._label}: {reason}")
                failed.add(tuple(values))
        return failed

    def _call(self, action: str, **arguments: object) -> Json:
        try:
            return cast(Json, getattr(self._glue, action)(DatabaseName=self._database, **arguments))
        except self._glue.exceptions.ClientError as error:
            if error.response["Error"]["Code"] in _PASSING_ERRORS:
                raise TransientError(f"The Glue catalog is busy with {self._label}: {error}") from None
            raise


def _keys(entry: Json) -> list[str]:
    return [key["Name"] for key in entry.get("PartitionKeys", [])]


def _columns(descriptor: Json) -> list[Json]:
    return [{"Name": column["Name"], "Type": column.get("Type")} for column in descriptor.get("Columns", [])]


def _with_notes_of(entry: Json, wanted: Json) -> Json:
    """Keeps what people have added to the entry: a description, parameters and comments on columns."""
    parameters = {key: value for key, value in entry.get("Parameters", {}).items() if key != hive.HEADER_LINES}
    comments = {c["Name"]: {"Comment": c["Comment"]} for c in entry["StorageDescriptor"]["Columns"] if c.get("Comment")}
    columns = [column | comments.get(column["Name"], {}) for column in wanted["StorageDescriptor"]["Columns"]]
    return {
        **{key: entry[key] for key in ("Description", "Owner") if entry.get(key)},
        **wanted,
        "Parameters": parameters | wanted["Parameters"],
        "StorageDescriptor": wanted["StorageDescriptor"] | {"Columns": columns},
    }


def _chunks(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
