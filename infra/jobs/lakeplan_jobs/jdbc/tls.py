"""Turns a secret of PEM texts into the files that drivers want, on the driver and on every executor.

The private key is written only inside a PKCS#12 store, under a random password that no file holds. What a killed job
leaves behind is therefore of no use.
"""

import atexit
import secrets
import threading
from pathlib import Path
from typing import Any

from pyspark import SparkContext, SparkFiles

from lakeplan_jobs.connections.pem import as_pem, certificates_in, read_field
from lakeplan_jobs.dialects.model import TlsFiles
from lakeplan_jobs.jdbc import pem
from lakeplan_jobs.jdbc.java import java_array, java_class
from lakeplan_jobs.protocol.order import Connection
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.protocol import Json

_made: dict[tuple[str, str], TlsFiles] = {}
_making = threading.Lock()


def tls_files(task: TaskContext, connection: Connection) -> TlsFiles | None:
    if "tls" not in connection:
        return None
    tls = connection["tls"]
    if "secret" not in tls or tls["mode"] == "disable":
        return TlsFiles(tls["mode"])
    fields = task.secrets.fields(tls["secret"])
    known_as = (tls["mode"], task.secrets.text(tls["secret"]))
    with _making:
        if known_as not in _made:
            _made[known_as] = _make(task.spark.sparkContext, tls["mode"], fields, connection["name"])
        return _made[known_as]


def _make(context: SparkContext, mode: str, fields: Json, connection: str) -> TlsFiles:
    password = secrets.token_hex(32)
    ca_pem = trust_store = key_store = None
    has_client = bool(fields.get("cert") or fields.get("key"))
    if fields.get("ca") or not has_client:
        authorities = read_field(connection, fields, "ca", pem.certificates)
        ca_pem = share_with_executors(
            context, "pem", "".join(as_pem("CERTIFICATE", der) for der in certificates_in(fields["ca"])).encode()
        )
        trust_store = share_with_executors(context, "p12", _trust_store(authorities, password))
    if has_client:
        chain = read_field(connection, fields, "cert", pem.certificates)
        key = read_field(connection, fields, "key", lambda text: pem.private_key(text, chain[0]))
        key_store = share_with_executors(context, "p12", _key_store(key, chain, password))
    return TlsFiles(mode, ca_pem, trust_store, key_store, password)


def _trust_store(authorities: list[Any], password: str) -> bytes:
    store = _empty_store()
    for number, authority in enumerate(authorities):
        store.setCertificateEntry(f"ca{number}", authority)
    return _sealed(store, password)


def _key_store(key: Any, chain: list[Any], password: str) -> bytes:
    store = _empty_store()
    # PostgreSQL's driver looks for this alias.
    store.setKeyEntry("user", key, _characters(password), java_array("java.security.cert.Certificate", chain))
    return _sealed(store, password)


def _empty_store() -> Any:
    store = java_class("java.security.KeyStore").getInstance("PKCS12")
    store.load(None, None)
    return store


def _sealed(store: Any, password: str) -> bytes:
    content = java_class("java.io.ByteArrayOutputStream")()
    store.store(content, _characters(password))
    return bytes(content.toByteArray())


def _characters(text: str) -> Any:
    return java_class("java.nio.CharBuffer").allocate(len(text)).put(text).array()


def share_with_executors(context: SparkContext, extension: str, content: bytes) -> str:
    """A path that finds the content from every JVM. Executors get added files in their working folder."""
    is_local = context._jsc.sc().isLocal()
    folder = SparkFiles.getRootDirectory() if is_local else java_class("java.lang.System").getProperty("user.dir")
    path = Path(folder, f"lakeplan-tls-{secrets.token_hex(8)}.{extension}")
    path.touch(mode=0o600)
    path.write_bytes(content)
    atexit.register(path.unlink, missing_ok=True)
    if is_local:
        return str(path)
    context.addFile(str(path))
    return path.name
