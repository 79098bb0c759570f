"""Merges a batch into a table by key. Only the files in which a row changes or goes are written again."""

from collections.abc import Sequence

import pyarrow as pa

from lakeplan_jobs.lake.batches import discard, read_batch
from lakeplan_jobs.lake.commits import files_with_rows, is_published
from lakeplan_jobs.lake.integrity import check_intact
from lakeplan_jobs.lake.layout import file_key, schema_of, widened
from lakeplan_jobs.lake.model import Origin, Totals, label, totals
from lakeplan_jobs.lake.publish.change import Arrival, Change, arrivals_of
from lakeplan_jobs.lake.publish.commit import check_parent, commit, opened
from lakeplan_jobs.lake.rows import FILE, Rows
from lakeplan_jobs.lake.write.stage import restage
from lakeplan_jobs.protocol.lake import Batch, DataFile, Table
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError


def merge_batch(
    task: TaskContext,
    table: Table,
    batch: Batch,
    key: Sequence[str],
    deleted: Rows | None = None,
    origin: Origin | None = None,
) -> Totals:
    """Rows of the batch replace those with their key, in whichever partition. Rows with a key in `deleted` go."""
    with opened(task, table) as old:
        check_parent(table, old)
        if old is None:
            raise TaskError(f"{label(table)} is no longer in the lake. Run the plan with --restart to load it again.")
        if is_published(old, batch):
            return totals(old["files"])
        check_intact(table, old["files"])
        [arrival] = arrivals_of(table, [batch])
        schema = schema_of(widened(label(table), old, arrival.contents))
        incoming = read_batch(task, table, batch).conformed(schema)
        _check_unique(table, incoming, key)
        keys = incoming.select(key) if deleted is None else incoming.select(key).union(deleted.select(key))

        def rows_of(files: list[DataFile]) -> Rows:
            rows = incoming.engine.read_files(table["location"], old, files, with_file=True)
            return rows.conformed(schema.append(pa.field(FILE, pa.string())))

        # The first pass reads only the key of each row. The second compares whole rows, in the files that matched.
        files = files_with_rows(old)
        matched = _holding(files, rows_of(files).matching(keys, key))
        touched = _holding(matched, rows_of(matched).matching(keys, key).unlike(incoming, schema.names))

        if matched:
            # What matched in a file that stays is the same as its new self.
            news = incoming.not_matching(rows_of(_without(matched, touched)), key)
            rows = rows_of(touched).not_matching(keys, key).conformed(schema).union(news)
            [written] = arrivals_of(table, [restage(task, table, rows, totals(touched)["bytes"] + batch["bytes"])])
            arrival = Arrival(batch["id"], batch["token"], written.staged, written.contents)
        absorbed = [batch["id"], *(file["batch"] for file in touched)]
        whole = commit(task, table, old, Change(_without(files, touched), [arrival], absorbed=absorbed, origin=origin))
        discard(batch)
        return whole


def _check_unique(table: Table, rows: Rows, key: Sequence[str]) -> None:
    if not rows.keys(key, repeated=True).is_empty():
        raise TaskError(
            f"Several new rows of {label(table)} have the same {', '.join(key)}. "
            "Give `incremental.key` columns that tell all rows apart."
        )


def _holding(files: list[DataFile], rows: Rows) -> list[DataFile]:
    """The files that the rows come from."""
    found = {name for (name,) in rows.keys([FILE]).values("*")} if files else set()
    return [file for file in files if file_key(file["path"]) in found]


def _without(files: list[DataFile], others: list[DataFile]) -> list[DataFile]:
    paths = {file["path"] for file in others}
    return [file for file in files if file["path"] not in paths]
