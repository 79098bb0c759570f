"""Merges a batch into a table by key. Only the files in which a row changes or goes are written again."""

import functools
import operator
from collections.abc import Sequence

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.lake import formats
from lakeplan_jobs.lake.batches import discard, read_batch
from lakeplan_jobs.lake.commits import files_with_rows, is_published
from lakeplan_jobs.lake.files import FILE, conformed, file_key, read_files
from lakeplan_jobs.lake.integrity import check_intact
from lakeplan_jobs.lake.layout import quoted, schema_of, widened
from lakeplan_jobs.lake.model import Origin, Totals, label, totals
from lakeplan_jobs.lake.publish.change import Arrival, Change, arrivals_of
from lakeplan_jobs.lake.publish.commit import check_parent, commit, opened
from lakeplan_jobs.lake.write.stage import restage
from lakeplan_jobs.protocol.lake import Batch, DataFile, Table
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

_CONTENT = "lakeplan content"


def merge_batch(
    task: TaskContext,
    table: Table,
    batch: Batch,
    key: Sequence[str],
    deleted: DataFrame | None = None,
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
        incoming = conformed(read_batch(task, table, batch), schema)
        _check_unique(table, incoming, key)
        keys = _select(incoming, key) if deleted is None else _select(incoming, key).unionByName(_select(deleted, key))

        def rows_of(files: list[DataFile]) -> DataFrame:
            return conformed(read_files(task.spark, table["location"], old, files, with_file=True), schema, FILE)

        # The first pass reads only the key of each row. The second compares whole rows, in the files that matched.
        files = files_with_rows(old)
        matched = _holding(files, join_by_key(rows_of(files), keys, key, "left_semi"))
        affected = _with_content(join_by_key(rows_of(matched), keys, key, "left_semi"), schema.names)
        outdated = affected.join(_with_content(incoming, schema.names).select(_CONTENT), _CONTENT, "left_anti")
        touched = _holding(matched, outdated)

        if matched:
            # What matched in a file that stays is the same as its new self.
            news = join_by_key(incoming, rows_of(_without(matched, touched)), key, "left_anti")
            rows = join_by_key(rows_of(touched), keys, key, "left_anti").drop(FILE).unionByName(news)
            [written] = arrivals_of(table, [restage(task, table, rows, totals(touched)["bytes"] + batch["bytes"])])
            arrival = Arrival(batch["id"], batch["token"], written.staged, written.contents)
        absorbed = [batch["id"], *(file["batch"] for file in touched)]
        whole = commit(task, table, old, Change(_without(files, touched), [arrival], absorbed=absorbed, origin=origin))
        discard(batch)
        return whole


def _check_unique(table: Table, rows: DataFrame, key: Sequence[str]) -> None:
    if (
        not _select(rows, key)
        .groupBy(*map(quoted, key))
        .agg(F.count("*").alias(_CONTENT))
        .where(F.col(_CONTENT) > 1)
        .isEmpty()
    ):
        raise TaskError(
            f"Several new rows of {label(table)} have the same {', '.join(key)}. "
            "Give `incremental.key` columns that tell all rows apart."
        )


def _select(rows: DataFrame, names: Sequence[str]) -> DataFrame:
    return rows.select(*map(quoted, names))


def join_by_key(rows: DataFrame, others: DataFrame, key: Sequence[str], how: str) -> DataFrame:
    """NULL in a key is a value like any other."""
    aliases = [f"lakeplan key {position}" for position in range(len(key))]
    same = [F.col(quoted(name)).eqNullSafe(F.col(alias)) for name, alias in zip(key, aliases, strict=True)]
    return rows.join(_select(others, key).toDF(*aliases), functools.reduce(operator.and_, same), how)


def _with_content(rows: DataFrame, names: list[str]) -> DataFrame:
    return rows.withColumn(_CONTENT, F.sha2(formats.as_json(F.struct(*map(quoted, names))), 256))


def _holding(files: list[DataFile], rows: DataFrame) -> list[DataFile]:
    """The files that the rows come from."""
    found = {row[FILE] for row in rows.select(FILE).distinct().collect()} if files else set()
    return [file for file in files if file_key(file["path"]) in found]


def _without(files: list[DataFile], others: list[DataFile]) -> list[DataFile]:
    paths = {file["path"] for file in others}
    return [file for file in files if file["path"] not in paths]
