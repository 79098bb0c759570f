"""The types of a history table's columns, and how a message's text becomes a value of each."""

import re
from collections.abc import Collection

from lakeplan_jobs.cdc.history import sql
from lakeplan_jobs.cdc.history.target import Target
from lakeplan_jobs.runtime.errors import TaskError, TransientError

_TYPE = re.compile(r"[a-z_][\w .]*(\( *\d+ *(, *-?\d+ *)?\))?[a-z ]*(\[\])*", re.IGNORECASE)
_INTEGERS = ("smallint", "integer", "bigint")

TOO_WIDE = "the row is too wide for PostgreSQL: declare compact types, such as timestamp, in `columns`"


def inferred_type(kinds: Collection[str]) -> str:
    """From all the JSON types that a column has held, so their order does not matter."""
    found = set(kinds) - {"null"}
    if found and found <= {"object", "array"}:
        return "jsonb"
    return "numeric" if found == {"number"} else "boolean" if found == {"boolean"} else "text"


def declared_type(target: Target, table: str, column: str, declared: str) -> str:
    """A plan's type as the server spells it, which makes it safe to put into SQL."""
    unknown = f'Table {table}: "{declared}" is not a type of the target. Correct `columns.{column}`.'
    if not _TYPE.fullmatch(declared):
        raise TaskError(unknown)
    try:
        target.value(f"SELECT {sql.text(declared)}::regtype")
        target.execute(f"CREATE TEMP TABLE probe (value {declared})")
    except TransientError:
        raise
    except TaskError:
        raise TaskError(unknown) from None
    spelled = target.value(
        "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'probe'::regclass AND attnum = 1"
    )
    target.execute("DROP TABLE pg_temp.probe")
    return str(spelled)


def is_number(type_: str) -> bool:
    return type_ in _INTEGERS or type_.startswith("numeric")


def value_of(text: str, type_: str) -> str:
    if type_ in _INTEGERS:
        # Oracle's numbers come as 7.0000000000. A direct cast would also round 7.5.
        return f"trim_scale({text}::numeric)::text::{type_}"
    if type_ == "bytea":
        return f"decode(regexp_replace({text}, '^0x', ''), 'hex')"
    if _is_time(type_):
        return f"{_exact_time(text, type_)}::{type_}"
    return f"{text}::{type_}"


def fits(text: str, type_: str) -> str:
    """False, or an error, unless the type holds all of the value. A cast alone rounds and cuts without a word."""
    value = value_of(text, type_)
    if type_.endswith("[]"):
        return f"{value} IS NOT NULL"
    if type_.startswith("numeric"):
        return f"{value} = {text}::numeric"
    if _is_time(type_):
        return f"{value} = {_exact_time(text, type_)}"
    if type_.startswith("character"):
        return f"rtrim({value}) = rtrim({text})"
    return f"{value} = {text}::timestamp" if type_ == "date" else f"{value} IS NOT NULL"


def _is_time(type_: str) -> bool:
    return type_.startswith("time") and type_.endswith("time zone")


def _exact_time(text: str, type_: str) -> str:
    """Cut at microseconds, where a cast would round. A timestamp with a zone becomes UTC, the session's zone."""
    cut = f"regexp_replace({text}, '(?<=[.][0-9]{{6}})[0-9]+', '')"
    finest = "timestamptz" if type_.startswith("timestamp") else re.sub(r"\(\d\)", "", type_)
    return f"{cut}::{finest}"
