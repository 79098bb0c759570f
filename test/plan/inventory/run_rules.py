"""Answers same-rules.test.ts with what a run's own rules make of its cases: JSON in, JSON out."""

import json
import sys

from lakeplan_jobs.columns.names import lake_name, positions_named
from lakeplan_jobs.extract.matching import TableMatcher


def tables_found(tables, entries, denied):
    found = TableMatcher(lambda _: tables, denied, lambda _: None).find(entries)
    if any(table.error for table in found):
        return "refused"
    return sorted(f"{table.entry} {table.source} {table.name}" for table in found)


def column_found(columns, rename, wanted):
    found = positions_named(wanted, columns, [lake_name(rename.get(name, name)) for name in columns])
    return columns[found[0]] if found else None


rule = {"tables": tables_found, "column": column_found, "name": lake_name}[sys.argv[1]]
json.dump([rule(**case) for case in json.load(sys.stdin)], sys.stdout)
