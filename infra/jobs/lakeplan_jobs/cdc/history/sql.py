"""Small pieces of SQL. Every name and text from a plan or a message goes through `name` or `text`."""

from collections.abc import Iterable

from lakeplan_jobs.dialects.postgresql import DIALECT

name = DIALECT.quote
text = DIALECT.string


def texts(items: Iterable[str]) -> str:
    return f"ARRAY[{', '.join(map(text, items))}]::text[]"


def numbers(items: Iterable[int | str]) -> str:
    """Of lakeplan's own numbers. It can be subscripted."""
    return f"('{{{','.join(map(str, items))}}}'::numeric[])"


def field(row: str, column: str) -> str:
    """A column of a row that is kept as jsonb."""
    return f"({row} -> {text(column)})"


def field_text(row: str, column: str) -> str:
    return f"({row} ->> {text(column)})"


def json_row(fields: dict[str, str]) -> str:
    """Built a field at a time, as a function takes at most 100 arguments."""
    pairs = [f"jsonb_build_object({text(column)}, {value})" for column, value in fields.items()]
    return f"({' || '.join(pairs)})" if pairs else "'{}'::jsonb"


def key_of(values: Iterable[str]) -> str:
    """A digest of jsonb values, the same for 7, 7.0 and "7". NULL if any of them is."""
    return f"_lakeplan_key({', '.join(values)})"


def digest_of(*values: str) -> str:
    """A digest of values of any type, exactly as they are written."""
    return f"_lakeplan_key(jsonb_build_array({', '.join(values)}))"
