"""The certificates and the key in a `tls` secret."""

import base64
import binascii
import re
from collections.abc import Callable
from typing import TypeVar

from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json

_Parsed = TypeVar("_Parsed")
_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \1-----", re.DOTALL)


class BadPem(ValueError):
    """Its message completes a sentence about the text, and never quotes it."""


DAMAGED_CERTIFICATE = "holds a damaged certificate"
WRONG_KEY = 'is damaged, or is not the key of "cert"'


def read_field(connection: str, secret: Json, field: str, parse: Callable[[str], _Parsed]) -> _Parsed:
    try:
        return parse(str(secret.get(field, "")))
    except BadPem as fault:
        raise TaskError(f'In the `tls` secret of connection "{connection}", "{field}" {fault}.') from None


def certificates_in(text: str) -> list[bytes]:
    found = [der for label, der in _blocks(text) if label == "CERTIFICATE"]
    if not found:
        raise BadPem("holds no -----BEGIN CERTIFICATE-----")
    return found


def key_in(text: str) -> tuple[str, bytes]:
    """Its label, which tells its form, and its bytes."""
    if "ENCRYPTED" in text:
        raise BadPem("is encrypted: store what `openssl pkey -in <file>` prints")
    for label, der in _blocks(text):
        if label.endswith("PRIVATE KEY"):
            return label, der
    raise BadPem("holds no -----BEGIN PRIVATE KEY-----")


def as_pem(label: str, der: bytes) -> str:
    body = base64.b64encode(der).decode()
    lines = (body[start : start + 64] for start in range(0, len(body), 64))
    return "\n".join([f"-----BEGIN {label}-----", *lines, f"-----END {label}-----", ""])


def _blocks(text: str) -> list[tuple[str, bytes]]:
    # A console that takes a secret on one line leaves blanks, or `\n` spelled out, where the line ends were.
    try:
        return [(label, base64.b64decode(body)) for label, body in _BLOCK.findall(re.sub(r"\\[rn]", "\n", text))]
    except binascii.Error:
        raise BadPem("is not valid PEM") from None
