"""A NAT gateway forgets a connection after 350 quiet seconds. An operating system probes one after two hours."""

import contextlib
import functools
from typing import Any

from lakeplan_jobs.dialects.generic import Dialect
from lakeplan_jobs.jdbc.java import java_array, java_class

# A peer that is gone is noticed after a minute.
_PACE = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTERVAL": 10, "TCP_KEEPCOUNT": 5}


def keep_alive(connection: Any, dialect: Dialect) -> None:
    """For drivers that have no setting for it. Another version of a driver may keep its socket elsewhere."""
    with contextlib.suppress(Exception):
        if socket := dialect.socket_of(connection):
            set_option, settings = _setter()
            for arguments in settings:
                set_option.invoke(socket, arguments)


@functools.cache
def _setter() -> tuple[Any, list[Any]]:
    """The class of an encrypted socket is closed to Py4J, so the method is taken from its public parent."""
    methods = java_class("java.net.Socket")._java_lang_class.getMethods()
    options = java_class("jdk.net.ExtendedSocketOptions")
    settings = [java_array("java.lang.Object", [getattr(options, name), value]) for name, value in _PACE.items()]
    return next(method for method in methods if method.getName() == "setOption"), settings
