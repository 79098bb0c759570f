"""Reads an Iceberg table with PyIceberg: `read_iceberg.py <its folder> <row filter>`."""

import json
import sys

from pyiceberg.table import StaticTable

table = StaticTable.from_metadata(sys.argv[1])
picked = table.scan(row_filter=sys.argv[2])
found = {
    "version": table.format_version,
    "transforms": [str(field.transform) for field in table.spec().fields],
    "snapshots": len(table.snapshots()),
    "rows": sorted((list(row.values()) for row in table.scan().to_arrow().to_pylist()), key=lambda row: row[0]),
    "picked": [next(iter(row.values())) for row in picked.to_arrow().to_pylist()],
    "filesRead": len(list(picked.plan_files())),
}
print(json.dumps(found, default=str))
