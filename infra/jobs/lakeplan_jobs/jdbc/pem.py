"""Reads PEM texts into Java's certificates and keys. Glue's Python has no library for it."""

from typing import Any

from py4j.protocol import Py4JJavaError

from lakeplan_jobs.connections.pem import DAMAGED_CERTIFICATE, WRONG_KEY, BadPem, certificates_in, key_in
from lakeplan_jobs.jdbc.java import call_as, java_class

_CERTIFICATE, _KEY = "java.security.cert.Certificate", "java.security.Key"
_SEQUENCE, _OCTETS, _VERSION_0 = 0x30, 0x04, b"\x02\x01\x00"


def certificates(text: str) -> list[Any]:
    factory = java_class("java.security.cert.CertificateFactory").getInstance("X.509")
    stream = java_class("java.io.ByteArrayInputStream")
    try:
        return [factory.generateCertificate(stream(der)) for der in certificates_in(text)]
    except Py4JJavaError:
        raise BadPem(DAMAGED_CERTIFICATE) from None


def private_key(text: str, certificate: Any) -> Any:
    """Takes PKCS#8, and OpenSSL's older forms for RSA and EC, which lack the algorithm that the certificate names."""
    label, der = key_in(text)
    public = call_as(_CERTIFICATE, certificate, "getPublicKey")
    if label != "PRIVATE KEY":
        algorithm = _first_inside(bytes(call_as(_KEY, public, "getEncoded")))
        der = _element(_SEQUENCE, _VERSION_0 + algorithm + _element(_OCTETS, der))
    factory = java_class("java.security.KeyFactory").getInstance(call_as(_KEY, public, "getAlgorithm"))
    try:
        return factory.generatePrivate(java_class("java.security.spec.PKCS8EncodedKeySpec")(der))
    except Py4JJavaError:
        raise BadPem(WRONG_KEY) from None


def _element(tag: int, content: bytes) -> bytes:
    size = len(content).to_bytes(max((len(content).bit_length() + 7) // 8, 1), "big")
    return bytes([tag]) + (size if len(content) < 0x80 else bytes([0x80 | len(size)]) + size) + content


def _first_inside(der: bytes) -> bytes:
    """The first element of a DER sequence, where that element is shorter than 128 bytes."""
    start = 2 + (der[1] & 0x7F if der[1] & 0x80 else 0)
    return der[start : start + 2 + der[start + 1]]
