"""What differs between databases. `jdbc:<scheme>:` URLs use the `DIALECT` of the module `<scheme>.py`."""

import importlib
import importlib.util
import re

from lakeplan_jobs.dialects.generic import Dialect


def dialect_for(url: str) -> Dialect:
    """A database without a file of its own is read through standard SQL and JDBC's metadata."""
    scheme = re.match(r"jdbc:([a-z][a-z0-9]*):", url.lower())
    if scheme is None or importlib.util.find_spec(module := f"{__name__}.{scheme[1]}") is None:
        return Dialect()
    return getattr(importlib.import_module(module), "DIALECT", Dialect())
