"""The settings of a Kafka client for a connection, and what its failures mean."""

import contextlib
from collections.abc import Iterator
from typing import Any

from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.protocol.order import Connection
from lakeplan_jobs.runtime.errors import TaskError, TransientError, describe, java_causes
from lakeplan_jobs.runtime.secrets import Secrets

_LOGIN_MODULES = {
    "SCRAM-SHA-512": "scram.ScramLoginModule",
    "SCRAM-SHA-256": "scram.ScramLoginModule",
    "PLAIN": "plain.PlainLoginModule",
}
# The first of Kafka's exceptions that fits.
_ADVICE = {
    "SslAuthenticationException": "Check the connection's `tls`: its mode, and the certificates in its secret.",
    "InvalidConfigurationException": "The `tls` secret needs PEM texts, and a key in PKCS#8 without a password.",
    "AuthenticationException": 'Check "username", "password" and "mechanism" in the connection\'s secret.',
    "AuthorizationException": "Let the connection's user describe and read the topics, and write outgoing ones.",
    "RecordTooLargeException": "Raise the outgoing topic's max.message.bytes. The messages wait until then.",
}
_UNREACHABLE = "Check the connection's `url`, `tls` and `secret`, and that the brokers are reachable from here."


def client_settings(connection: Connection, secrets: Secrets) -> dict[str, str]:
    is_encrypted = "tls" in connection and connection["tls"]["mode"] != "disable"
    protocol = ("SASL_" if "secret" in connection else "") + ("SSL" if is_encrypted else "PLAINTEXT")
    return {
        "bootstrap.servers": connection["url"].removeprefix("kafka://").rstrip("/"),
        "security.protocol": protocol,
        **(_tls_settings(connection, secrets) if is_encrypted else {}),
        **(_login_settings(connection, secrets) if "secret" in connection else {}),
    }


def is_caused_by(error: BaseException, exception: str) -> bool:
    kind: Any = java_class(f"org.apache.kafka.common.errors.{exception}")._java_lang_class
    return any(kind.isInstance(cause) for cause in java_causes(error))


@contextlib.contextmanager
def explained(connection: Connection) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not java_causes(error):
            raise
        said = f'Connection "{connection["name"]}": {describe(error).rstrip(". ")}.'
        for exception, advice in _ADVICE.items():
            if is_caused_by(error, exception):
                raise TaskError(f"{said} {advice}") from error
        if is_caused_by(error, "RetriableException"):
            raise TransientError(f"{said} {_UNREACHABLE}") from error
        raise TaskError(f"{said} {_UNREACHABLE}" if "bootstrap" in said else said) from error


def _tls_settings(connection: Connection, secrets: Secrets) -> dict[str, str]:
    """Kafka's client always checks the certificate, so `require` is `verify-ca`."""
    tls = connection["tls"]
    pem = secrets.fields(tls["secret"]) if "secret" in tls else {}
    settings = {"ssl.endpoint.identification.algorithm": "https" if tls["mode"] == "verify-full" else ""}
    if pem.get("ca"):
        settings |= {"ssl.truststore.type": "PEM", "ssl.truststore.certificates": pem["ca"]}
    if bool(pem.get("cert")) != bool(pem.get("key")):
        raise TaskError(
            f'The `tls` secret of connection "{connection["name"]}" needs both "cert" and "key", or neither.'
        )
    if pem.get("cert"):
        settings |= {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.certificate.chain": pem["cert"],
            "ssl.keystore.key": pem["key"],
        }
    return settings


def _login_settings(connection: Connection, secrets: Secrets) -> dict[str, str]:
    secret = secrets.fields(connection["secret"])
    mechanism = str(secret.get("mechanism", "SCRAM-SHA-512")).upper()
    if "username" not in secret or "password" not in secret or mechanism not in _LOGIN_MODULES:
        raise TaskError(
            f'The secret of connection "{connection["name"]}" needs "username" and "password". '
            f'Its "mechanism", if any, is one of {", ".join(_LOGIN_MODULES)}.'
        )
    login = " ".join(f"{name}={_quoted(str(secret[name]))}" for name in ("username", "password"))
    module = f"org.apache.kafka.common.security.{_LOGIN_MODULES[mechanism]}"
    return {"sasl.mechanism": mechanism, "sasl.jaas.config": f"{module} required {login};"}


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\r", "\\r") + '"'
