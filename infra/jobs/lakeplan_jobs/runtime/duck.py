"""DuckDB, in this process. It computes what needs no cluster."""

import os
import tempfile
from typing import Any


def open_duckdb(*, threads: int | None = None) -> Any:
    """It loads nothing from the network, and spills what exceeds its memory into a temporary folder."""
    import duckdb  # Takes a tenth of a second, which a plain load need not pay.

    settings = {
        "autoinstall_known_extensions": False,
        "python_enable_replacements": False,
        "arrow_large_buffer_size": True,
        "enable_external_file_cache": False,
        "memory_limit": f"{os.environ.get('LAKEPLAN_MEMORY', '2g')}b",
        "temp_directory": f"{tempfile.gettempdir()}/lakeplan-spill-{os.urandom(8).hex()}",
    }
    connection = duckdb.connect(config=settings | ({"threads": threads} if threads else {}))
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def string(text: str) -> str:
    return "'" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "'"
