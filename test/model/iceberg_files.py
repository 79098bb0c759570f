"""For each table folder on standard input, answers with the columns and data files that PyIceberg finds there."""

import json
import sys

from pyiceberg.manifest import read_manifest_list
from pyiceberg.table import StaticTable

for line in sys.stdin:
    try:
        table = StaticTable.from_metadata(line.strip())
        snapshot = table.current_snapshot()
        # Not `plan_files`, which remembers manifests and so would miss that one is lost.
        manifests = read_manifest_list(table.io.new_input(snapshot.manifest_list)) if snapshot else []
        files = [entry.data_file.file_path for one in manifests for entry in one.fetch_manifest_entry(table.io)]
        answer = {"columns": [field.name for field in table.schema().fields], "files": files}
    except Exception as error:
        answer = {"error": repr(error)}
    print(json.dumps(answer), flush=True)
