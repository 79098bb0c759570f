"""The parameters of JDBC URLs. Most drivers let them win over the properties that lakeplan sets."""

from collections.abc import Iterable


def split_parameters(url: str, start: str = "?", separator: str = "&") -> tuple[str, list[str]]:
    base, _, parameters = url.partition(start)
    return base, [parameter for parameter in parameters.split(separator) if parameter]


def without_parameters(url: str, names: Iterable[str], start: str = "?", separator: str = "&") -> str:
    unwanted = {name.lower() for name in names}
    base, parameters = split_parameters(url, start, separator)
    kept = [parameter for parameter in parameters if parameter.partition("=")[0].strip().lower() not in unwanted]
    return f"{base}{start}{separator.join(kept)}" if kept else base


def with_scheme(url: str, scheme: str) -> str:
    return f"jdbc:{scheme}:{url.split(':', 2)[2]}"
