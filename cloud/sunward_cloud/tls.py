"""This makes a certificate authority for the cloud, and signs the server's certificate."""

import ipaddress
import ssl
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from sunward_cloud.settings import Tls
from sunward_core.errors import InputError

_AUTHORITY_LIFE = timedelta(days=30 * 365)  # unattended agents hold it
_SERVER_LIFE = timedelta(days=825)  # the most that Apple's browsers accept
_PEM = serialization.Encoding.PEM


class Pair(NamedTuple):
    """In PEM."""

    certificate: bytes
    key: bytes


def new_authority(now: datetime) -> Pair:
    key, name = ec.generate_private_key(ec.SECP256R1()), _named("Sunward authority")
    signs_only = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    draft = (
        _draft(name, name, key, now, _AUTHORITY_LIFE)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signs_only, critical=True)
    )
    return _pair(draft.sign(key, hashes.SHA256()), key)


def new_server(authority: Pair, hosts: Sequence[str], now: datetime) -> Pair:
    signer = serialization.load_pem_private_key(authority.key, None)
    assert isinstance(signer, ec.EllipticCurvePrivateKey)
    issuer = x509.load_pem_x509_certificate(authority.certificate).subject
    key = ec.generate_private_key(ec.SECP256R1())
    signer_id = x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key())
    draft = (
        _draft(_named("Sunward"), issuer, key, now, _SERVER_LIFE)
        .add_extension(x509.SubjectAlternativeName(map(_address, hosts)), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(signer_id, critical=False)
    )
    return _pair(draft.sign(signer, hashes.SHA256()), key)


def server_context(tls: Tls) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(str(tls.certificate), tls.key, password=lambda: "")
    except OSError as error:
        raise InputError(
            f"{tls.certificate} and {tls.key}: {error.strerror}. Check [tls], or make them with "
            "`sunward cloud secrets`."
        ) from None
    return context


def authority_text(tls: Tls) -> str | None:
    try:
        return tls.authority.read_text("ascii") if tls.authority else None
    except (OSError, ValueError):
        raise InputError(
            f"{tls.authority}: it cannot be read as PEM. Check tls.authority."
        ) from None


def _draft(
    subject: x509.Name,
    issuer: x509.Name,
    key: ec.EllipticCurvePrivateKey,
    now: datetime,
    life: timedelta,
) -> x509.CertificateBuilder:
    start = now - timedelta(days=2)  # for clocks that are behind
    draft = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), start, start + life
    )
    return draft.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)


def _named(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])


def _address(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def _pair(certificate: x509.Certificate, key: ec.EllipticCurvePrivateKey) -> Pair:
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return Pair(certificate.public_bytes(_PEM), key.private_bytes(_PEM, *plain))
