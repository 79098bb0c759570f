"""Names the rows and columns in which two sets of rows differ."""

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from lakeplan_jobs.columns.plan import PlannedColumn
from lakeplan_jobs.protocol.verify import Difference
from lakeplan_jobs.reading.spark.rows import FLAWS, MISREAD

LISTED = 100
_SHOWN_CHARACTERS = 100
_MISFIT = "(a value that the lake type cannot hold)"
_MISREAD = "(another value than the driver reads, by the server's fingerprint)"
#: How many more times the source has a row than the lake. No lake column has a space in its name.
SURPLUS = "source surplus"


def unmatched_rows(source: DataFrame, lake: DataFrame, *, distinct: bool) -> DataFrame:
    """The rows that one side has more often than the other, with their SURPLUS. A row with FLAWS matches none."""
    lake = lake.withColumns({FLAWS: F.lit(""), SURPLUS: F.lit(-1)})
    both = source.withColumn(SURPLUS, F.lit(1)).unionByName(lake)
    in_source, in_lake = F.count_if(F.col(SURPLUS) > 0), F.count_if(F.col(SURPLUS) < 0)
    surplus = (F.least(in_source, F.lit(1)) if distinct else in_source) - in_lake
    return both.groupBy(*source.columns).agg(surplus.alias(SURPLUS)).where(F.col(SURPLUS) != 0)


def differences_in(
    unmatched: DataFrame, columns: Sequence[PlannedColumn], key: Sequence[str]
) -> tuple[int, list[Difference]]:
    """How many rows differ, and the first of them."""
    names = [column["name"] for column in columns]
    pairing = key or _pairing_column(unmatched, columns)
    identity, row = pairing or [*names, FLAWS], F.struct(*names, FLAWS)
    pairs = unmatched.groupBy(F.struct(*identity).alias("key")).agg(
        F.first(F.when(F.col(SURPLUS) > 0, row), ignorenulls=True).alias("source"),
        F.first(F.when(F.col(SURPLUS) < 0, row), ignorenulls=True).alias("lake"),
    )
    first = pairs.orderBy("key").limit(LISTED)
    shown = first.select(
        F.array(*(~F.col("source")[name].eqNullSafe(F.col("lake")[name]) for name in names)).alias("differs"),
        F.col("source")[FLAWS].alias("flaws"),
        *(_texts(side, columns).alias(side) for side in ("source", "lake")),
    )
    listed = [_difference(pair, columns, key, pairing) for pair in shown.collect()]
    return (pairs.count() if len(listed) == LISTED else len(listed)), listed


def _pairing_column(unmatched: DataFrame, columns: Sequence[PlannedColumn]) -> list[str]:
    """A query has no key, but mostly starts with one. The first column serves where it tells these rows apart."""
    if len(columns) < 2 or columns[0]["mask"]:
        return []
    name = columns[0]["name"]
    copies = unmatched.groupBy(name, F.col(SURPLUS) > 0).agg(F.sum(F.abs(SURPLUS)).alias(SURPLUS))
    return [name] if copies.where(F.col(SURPLUS) > 1).isEmpty() else []


def _texts(side: str, columns: Sequence[PlannedColumn]) -> Column:
    values = ((F.col(side)[column["name"]], column["type"]) for column in columns)
    texts = (F.hex(value) if type_ == "binary" else value.cast("string") for value, type_ in values)
    return F.when(F.col(side).isNotNull(), F.array(*(F.substring(text, 1, _SHOWN_CHARACTERS) for text in texts)))


def _difference(pair: Row, columns: Sequence[PlannedColumn], key: Sequence[str], pairing: Sequence[str]) -> Difference:
    names = [column["name"] for column in columns]
    source, lake = (dict(zip(names, texts, strict=True)) if texts else {} for texts in (pair.source, pair.lake))
    marks = pair.flaws.split(",") if pair.flaws else []
    flaws = {mark.removeprefix(MISREAD): _MISREAD if mark.startswith(MISREAD) else _MISFIT for mark in marks}
    source |= flaws
    unequal = [name for name, differs in zip(names, pair.differs, strict=True) if differs or name in flaws]
    changed = unequal if source and lake else []
    key = pairing if changed else key
    # What the lake holds in a masked column may be anything, once it differs.
    masked = {column["name"] for column in columns if column["mask"]}
    shown = [name for name in (changed if key else names) if name not in masked]
    return Difference(
        kind="changed" if changed else "missing" if source else "extra",
        key={name: source[name] if source else "(masked)" if name in masked else lake[name] for name in key},
        columns=changed,
        source={name: source[name] for name in shown if source},
        lake={name: lake[name] for name in shown if lake},
    )
