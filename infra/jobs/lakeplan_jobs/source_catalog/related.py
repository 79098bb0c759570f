"""The part of a catalog that tells where a plan's tables get their rows. `infra/plan/inventory/guards.ts` judges it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from lakeplan_jobs.connections.session import Session
from lakeplan_jobs.dialects.model import Table
from lakeplan_jobs.protocol.catalog import Catalog, CatalogTable
from lakeplan_jobs.source_catalog.lookup import (
    Path,
    catalog_of,
    described,
    generated_columns,
    outline,
    parents_of_all,
    path_of,
    words_in,
)


def related_catalog(
    session: Session, every_table: Sequence[Table], read: Sequence[Table], sql: Sequence[str], *, follow_views: bool
) -> Catalog:
    """Describes those of `read` that take values from others or share rows with them, and each table that SQL may name.

    All other parents, children and partitions are listed without their columns.
    """
    parents = parents_of_all(session)
    in_families = {*parents, *(parent for some in parents.values() for parent in some)}
    names = _Names(every_table)
    wanted = [table for table in read if path_of(table) in in_families or (follow_views and table["kind"] == "view")]
    computing = generated_columns(session, read if follow_views else [])
    wanted += [table for table in read if path_of(table) in computing]
    wanted += names.mentioned_in(sql if follow_views else [])
    found: dict[Path, CatalogTable] = {}
    while unseen := {path_of(table): table for table in wanted if path_of(table) not in found}:
        tables = described(session, [*unseen.values()], parents)
        found.update(zip(unseen, tables, strict=True))
        wanted = names.mentioned_in(table.get("definition", "") for table in tables)
    for table in every_table if found.keys() & in_families else []:
        if path_of(table) in in_families:
            found.setdefault(path_of(table), outline(table, parents))
    follows_sql = follow_views and bool(sql or any("definition" in table for table in found.values()))
    return catalog_of(session, [*found.values()], with_functions=follows_sql)


class _Names:
    """Finds more tables than a text really names, and never fewer."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._by_first_word: dict[str, list[Table]] = defaultdict(list)
        for table in tables:
            self._by_first_word[next(iter(words_in(table["name"])), "")].append(table)

    def mentioned_in(self, texts: Iterable[str]) -> list[Table]:
        words = set(words_in(" ".join(texts)))
        candidates = (table for word in sorted(words | {""}) for table in self._by_first_word.get(word, []))
        return [table for table in candidates if words and words.issuperset(words_in(table["name"]))]
