"""Turns a secret of PEM texts into the files that libpq wants.

They have no name on the disk, so that a killed job leaves no private key behind.
"""

import contextlib
import ssl
import tempfile
from typing import IO

from lakeplan_jobs.connections import pem
from lakeplan_jobs.protocol.order import Connection
from lakeplan_jobs.runtime.context import TaskContext


def tls_texts(task: TaskContext, connection: Connection) -> dict[str, str]:
    """By the parameter that is to name each file."""
    tls = connection.get("tls")
    if tls is None or "secret" not in tls or tls["mode"] == "disable":
        return {}
    name, secret = connection["name"], task.secrets.fields(tls["secret"])
    texts: dict[str, str] = {}
    has_client, is_checked = bool(secret.get("cert") or secret.get("key")), tls["mode"].startswith("verify")
    if secret.get("ca") or not has_client or is_checked:
        authorities = pem.read_field(name, secret, "ca", _certificates)
        texts |= {"sslrootcert": authorities} if is_checked else {}
    if has_client:
        chain = pem.read_field(name, secret, "cert", _certificates)
        texts |= {"sslcert": chain, "sslkey": pem.read_field(name, secret, "key", lambda text: _key(text, chain))}
    return texts


def nameless_file(text: str) -> IO[str]:
    """Only this user can read it, and only this process can find it."""
    file = tempfile.TemporaryFile("w+")  # noqa: SIM115 - the caller closes it
    file.write(text)
    file.seek(0)
    return file


def path_of(file: IO[str]) -> str:
    return f"/dev/fd/{file.fileno()}"


def _certificates(text: str) -> str:
    clean = "".join(pem.as_pem("CERTIFICATE", der) for der in pem.certificates_in(text))
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=clean)
    except ssl.SSLError:
        raise pem.BadPem(pem.DAMAGED_CERTIFICATE) from None
    return clean


def _key(text: str, chain: str) -> str:
    clean = pem.as_pem(*pem.key_in(text))
    with nameless_file(chain) as certificates, nameless_file(clean) as key, contextlib.suppress(ssl.SSLError):
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_cert_chain(path_of(certificates), path_of(key))
        return clean
    raise pem.BadPem(pem.WRONG_KEY)
