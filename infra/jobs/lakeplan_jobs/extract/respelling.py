"""Finds the lake's keys that the source now spells in another way, and still takes for the same: `Ann` and `ann`.

Only the database knows its collation. So the lake proposes keys that look alike, and the database is asked for each.
"""

import functools
import itertools
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F

from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.lake.rows import Rows, union_of
from lakeplan_jobs.lake.spark.engine import SparkEngine
from lakeplan_jobs.lake.spark.files import lookup
from lakeplan_jobs.protocol.source import Description

_LOOKS = "lakeplan looks"
_KEYS_A_QUERY = 500
# Latin, Greek, Cyrillic and kana, and the wide forms of letters.
_SCRIPTS = (range(0xA0, 0x530), range(0x1E00, 0x2000), range(0x3040, 0x3100), range(0xFF00, 0xFFA0))
_WITHOUT_DECOMPOSITION = dict(zip("øłđħŧı", "oldhti", strict=True))


def respelled_keys(
    spark: SparkEngine,
    dialect: Dialect,
    keys: Description,
    selections: Sequence[Selection],
    published: Rows,
    staged: Rows,
    source_keys: Callable[[list[Selection]], Rows],
) -> Rows | None:
    """`keys` describes the key's columns alone, as the rows have them."""
    columns = keys["columns"]["columns"]
    texts = [one for one in columns if one["source"].get("caseless") and not one["mask"] and one["type"] == "string"]
    names, caseless = [one["name"] for one in columns], [one["name"] for one in texts]
    looks = [*(name for name in names if name not in caseless), _LOOKS]

    def folded(rows: Rows) -> Rows:
        spellings = F.array(*(_folded(F.col(rows.column(name))) for name in caseless))
        return spark.rows(spark.frame(rows).withColumn(_LOOKS, F.to_json(spellings)))

    if not texts:
        return None
    alike = folded(published.not_matching(staged, names)).matching(folded(staged), looks)
    found = []
    for spellings in _in_queries(alike.keys([_LOOKS, *caseless]).values("*")):
        conditions = (
            " AND ".join(
                f"{dialect.quote(one['source']['name'])} "
                + ("IS NULL" if text is None else f"= {dialect.literal(one['source'], text)}")
                for one, text in zip(texts, spelling, strict=True)
            )
            for spelling in spellings
        )
        condition = " OR ".join(f"({one})" for one in conditions)
        present = source_keys([rows.where(condition) for rows in selections])
        entries = [dict(zip(caseless, spelling, strict=True)) for spelling in spellings]
        types = ", ".join(f"{spark.quoted(name)}: string" for name in caseless)
        asked = alike.matching(spark.rows(lookup(spark.frame(alike).sparkSession, entries, types)), caseless)
        found.append(asked.not_matching(present, names).matching(folded(present), looks))
    return union_of(found).select(names) if found else None


def _in_queries(candidates: Sequence[tuple[Any, ...]]) -> Iterator[list[tuple[str | None, ...]]]:
    """No query asks for two spellings that look alike, as the answer to one could be taken for that to the other."""
    groups: dict[str, list[tuple[str | None, ...]]] = {}
    for looks, *spelling in candidates:
        groups.setdefault(looks, []).append(tuple(spelling))
    for round_ in itertools.zip_longest(*groups.values()):
        spellings = [spelling for spelling in round_ if spelling]
        yield from (spellings[start : start + _KEYS_A_QUERY] for start in range(0, len(spellings), _KEYS_A_QUERY))


def _folded(text: Column) -> Column:
    """Without letter case, accents, blanks and punctuation: whatever a collation may ignore."""
    plain = F.translate(F.lower(F.upper(text)), *_plain_letters())
    return F.regexp_replace(
        F.replace(F.replace(plain, F.lit("æ"), F.lit("ae")), F.lit("œ"), F.lit("oe")), r"[^\p{L}\p{N}]", ""
    )


@functools.cache
def _plain_letters() -> tuple[str, str]:
    letters = (chr(code) for code in itertools.chain(*_SCRIPTS))
    plain = {letter: unicodedata.normalize("NFKD", letter)[0].lower()[0] for letter in letters if letter.isalnum()}
    changed = {letter: base for letter, base in (plain | _WITHOUT_DECOMPOSITION).items() if letter != base}
    return "".join(changed), "".join(changed.values())
