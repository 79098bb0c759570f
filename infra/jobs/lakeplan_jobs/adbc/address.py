"""Turns a connection of the environment into libpq's parameters."""

import importlib.util
import re
from typing import NamedTuple
from urllib.parse import unquote_plus

from lakeplan_jobs.dialects.urls import split_parameters
from lakeplan_jobs.protocol.order import Connection

_URL = re.compile(r"jdbc:postgresql://(\[[^]]+\]|[^:/,\[]+)(?::(\d+))?/([^/]*)")
_TRANSLATED = ("sslmode", "options", "currentSchema", "connectTimeout")
# They tune the JDBC driver, or lakeplan overrules them there too.
_WITHOUT_EFFECT = (
    *("ApplicationName", "assumeMinServerVersion", "binaryTransfer", "defaultRowFetchSize", "loginTimeout"),
    *("preferQueryMode", "prepareThreshold", "readOnly", "readOnlyMode", "reWriteBatchedInserts", "stringtype"),
    "tcpKeepAlive",
)
_MODES_WITHOUT_CHECK = ("disable", "allow", "prefer", "require")
# An empty value keeps libpq from taking one from the environment.
_FIXED = {
    "client_encoding": "UTF8",
    "gssencmode": "disable",
    "hostaddr": "",
    "target_session_attrs": "any",
    # A peer that is gone is noticed after a minute.
    "keepalives_idle": "10",
    "keepalives_interval": "10",
    "keepalives_count": "5",
    "tcp_user_timeout": "60000",
    # Wherever a file is there, libpq checks the server's certificate.
    "sslrootcert": "/nonexistent",
}


class Address(NamedTuple):
    """It holds the login, and can be sent to an executor."""

    parameters: dict[str, str]
    #: The texts of the files that further parameters name.
    files: dict[str, str]

    def __repr__(self) -> str:
        return "Address()"


def why_not_adbc(connection: Connection) -> str | None:
    """In words that follow "because"."""
    base, settings = _parsed(connection)
    tls = connection.get("tls")
    if not base.lower().startswith("jdbc:postgresql:"):
        return "only PostgreSQL is read in columns"
    if "reader" in connection:
        return "the connection says `reader: jdbc`"
    if "driver" in connection:
        return "the connection names a `driver` of its own"
    if not _URL.fullmatch(base):
        return "the connection's `url` does not name exactly one host"
    if unknown := [name for name in settings if name not in (*_TRANSLATED, *_WITHOUT_EFFECT)]:
        return f"only the JDBC driver knows `{unknown[0]}` in the connection's `url`"
    mode = tls["mode"] if tls else settings.get("sslmode", "prefer")
    if mode not in _MODES_WITHOUT_CHECK and not (tls and "secret" in tls):
        return "the server's certificate is checked against Java's own authorities"
    return None if importlib.util.find_spec("adbc_driver_postgresql") else "the job lacks ADBC's wheels"


def parameters_of(connection: Connection) -> dict[str, str]:
    """But for the login and the certificates."""
    base, settings = _parsed(connection)
    [(host, port, database)] = _URL.findall(base)
    options = [settings["options"]] if "options" in settings else []
    if "currentSchema" in settings:
        options.append("-c search_path=" + re.sub(r"[\s\\]", r"\\\g<0>", settings["currentSchema"]))
    return _FIXED | {
        "host": host.strip("[]"),
        "port": port or "5432",
        "dbname": unquote_plus(database),
        "options": " ".join(options),
        "connect_timeout": settings.get("connectTimeout", "30"),
        "sslmode": connection["tls"]["mode"] if "tls" in connection else settings.get("sslmode", "prefer"),
    }


def _parsed(connection: Connection) -> tuple[str, dict[str, str]]:
    base, parameters = split_parameters(connection["url"])
    return base, {name: unquote_plus(value) for name, _, value in (one.partition("=") for one in parameters)}
