"""Reads PEM texts into Java's certificates and keys. Glue's Python has no library for it."""

import base64
import binascii
import re
from typing import Any

from py4j.protocol import Py4JJavaError

from lakeplan_jobs.jdbc.java import call_as, java_class

_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \1-----", re.DOTALL)
_CERTIFICATE, _KEY = "java.security.cert.Certificate", "java.security.Key"
_SEQUENCE, _OCTETS, _VERSION_0 = 0x30, 0x04, b"\x02\x01\x00"


class BadPem(ValueError):
    """Its message completes a sentence about the text, and never quotes it."""


def certificates(text: str) -> list[Any]:
    factory = java_class("java.security.cert.CertificateFactory").getInstance("X.509")
    stream = java_class("java.io.ByteArrayInputStream")
    try:
        found = [factory.generateCertificate(stream(der)) for label, der in _blocks(text) if label == "CERTIFICATE"]
    except Py4JJavaError:
        raise BadPem("holds a damaged certificate") from None
    if not found:
        raise BadPem("holds no -----BEGIN CERTIFICATE-----")
    return found


def private_key(text: str, certificate: Any) -> Any:
    """Takes PKCS#8, and OpenSSL's older forms for RSA and EC, which lack the algorithm that the certificate names."""
    if "ENCRYPTED" in text:
        raise BadPem("is encrypted: store what `openssl pkey -in <file>` prints")
    label, der = next(((label, der) for label, der in _blocks(text) if label.endswith("PRIVATE KEY")), ("", b""))
    if not label:
        raise BadPem("holds no -----BEGIN PRIVATE KEY-----")
    public = call_as(_CERTIFICATE, certificate, "getPublicKey")
    if label != "PRIVATE KEY":
        algorithm = _first_inside(bytes(call_as(_KEY, public, "getEncoded")))
        der = _element(_SEQUENCE, _VERSION_0 + algorithm + _element(_OCTETS, der))
    factory = java_class("java.security.KeyFactory").getInstance(call_as(_KEY, public, "getAlgorithm"))
    try:
        return factory.generatePrivate(java_class("java.security.spec.PKCS8EncodedKeySpec")(der))
    except Py4JJavaError:
        raise BadPem('is damaged, or is not the key of "cert"') from None


def as_pem(certificate: Any) -> str:
    body = base64.encodebytes(call_as(_CERTIFICATE, certificate, "getEncoded")).decode()
    return f"-----BEGIN CERTIFICATE-----\n{body}-----END CERTIFICATE-----\n"


def _blocks(text: str) -> list[tuple[str, bytes]]:
    # A console that takes a secret on one line leaves blanks, or `\n` spelled out, where the line ends were.
    try:
        return [(label, base64.b64decode(body)) for label, body in _BLOCK.findall(re.sub(r"\\[rn]", "\n", text))]
    except binascii.Error:
        raise BadPem("is not valid PEM") from None


def _element(tag: int, content: bytes) -> bytes:
    size = len(content).to_bytes(max((len(content).bit_length() + 7) // 8, 1), "big")
    return bytes([tag]) + (size if len(content) < 0x80 else bytes([0x80 | len(size)]) + size) + content


def _first_inside(der: bytes) -> bytes:
    """The first element of a DER sequence, where that element is shorter than 128 bytes."""
    start = 2 + (der[1] & 0x7F if der[1] & 0x80 else 0)
    return der[start : start + 2 + der[start + 1]]
