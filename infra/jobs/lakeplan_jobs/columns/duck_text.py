"""DuckDB's SQL for the text that Spark makes of a value. Masks and partitions must not depend on the engine."""

from lakeplan_jobs.dialects.model import kind_of

_PATTERNS = {"year": "", "month": "-%m", "day": "-%m-%d"}


def has_text(lake_type: str) -> bool:
    """Java has its own way to print a float, and Spark a nested value."""
    return not lake_type.startswith(("float", "double", "array", "struct", "map", "void"))


def text_of(value: str, lake_type: str) -> str:
    """A decimal keeps the zeros at its end, and has no exponent."""
    match kind_of(lake_type):
        case "date":
            return period_of(value, lake_type, "day")
        case "timestamp" | "instant":
            clock = f"strftime({_wall_clock(value, lake_type)}, ' %H:%M:%S.%f')"
            return f"{period_of(value, lake_type, 'day')} || rtrim(rtrim({clock}, '0'), '.')"
        case "decimal":
            # A type with no digit before its point prints none.
            return rf"regexp_replace({value}::VARCHAR, '^(-?)\.', '\10.')"
        case _:
            return f"{value}::VARCHAR"


def period_of(value: str, lake_type: str, period: str) -> str:
    """`2026`, `2026-01` or `2026-01-31`. A year outside 0 to 9999 has a sign."""
    time = _wall_clock(value, lake_type)
    sign = f"CASE WHEN year({time}) > 9999 THEN '+' WHEN year({time}) < 0 THEN '-' ELSE '' END"
    year = f"{sign} || printf('%04d', abs(year({time})))"
    return f"{year} || strftime({time}, '{_PATTERNS[period]}')" if _PATTERNS[period] else year


def _wall_clock(value: str, lake_type: str) -> str:
    """DuckDB's own cast of an instant goes through a calendar that is Julian before 1582."""
    return f"make_timestamp(epoch_us({value}))" if lake_type == "timestamp" else value
