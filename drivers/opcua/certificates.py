"""Making our own OPC UA certificate, fetching the server's, and securing a session with both."""

import os
import socket
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto import cert_gen
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.crypto.uacrypto import CertProperties
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from config.protocols.opcua import OpcUaDevice

_LIFETIME_DAYS = 20 * 365  # one that ran out would stop control in the middle of a harvest


def make_certificate(certificate: Path, private_key: Path) -> None:
    """Raises FileExistsError rather than replace a key that a PLC may already trust."""
    host, key = socket.gethostname(), cert_gen.generate_private_key()
    names = [x509.UniformResourceIdentifier(f"urn:{host}:dryer-scada"), x509.DNSName(host)]
    made = cert_gen.generate_self_signed_app_certificate(
        key,
        "dryer-scada",
        {},
        names,
        [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH],
        _LIFETIME_DAYS,
    )
    for path, data, mode in (
        (private_key, cert_gen.dump_private_key_as_pem(key), 0o600),
        (certificate, made.public_bytes(serialization.Encoding.DER), 0o644),
    ):
        path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(data)


def load_certificate(data: bytes) -> x509.Certificate:
    """PEM or DER, whatever the file is called. Of a chain, the first."""
    if b"-----BEGIN" in data:
        return x509.load_pem_x509_certificate(data)
    return x509.load_der_x509_certificate(data[: 4 + int.from_bytes(data[2:4])])


def fingerprints(certificate: x509.Certificate) -> str:
    """PLC tools mostly show the SHA-1 one, as the thumbprint."""
    return "\n".join(
        f"  {kind.name}: {certificate.fingerprint(kind).hex()}" for kind in (hashes.SHA1(), hashes.SHA256())
    )


async def offered_certificate(url: str) -> x509.Certificate:
    """What the server says its certificate is. Only a person can tell whether to trust it."""
    endpoints = await Client(url).connect_and_get_server_endpoints()
    endpoint = Client.find_endpoint(endpoints, ua.MessageSecurityMode.SignAndEncrypt, SecurityPolicyBasic256Sha256.URI)
    return load_certificate(endpoint.ServerCertificate or b"")


async def secure(client: Client, settings: OpcUaDevice) -> None:
    """Pins the server's certificate: without one, asyncua trusts any server."""
    assert settings.server_certificate
    ours, theirs = (load_certificate(_read(path)) for path in (settings.certificate, settings.server_certificate))
    alternative_names = ours.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    client.application_uri = alternative_names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    key = _read(settings.private_key)
    await client.set_security(
        SecurityPolicyBasic256Sha256,
        CertProperties(ours.public_bytes(serialization.Encoding.DER), "der"),
        CertProperties(key, "pem" if b"-----BEGIN" in key else "der"),
        server_certificate=CertProperties(theirs.public_bytes(serialization.Encoding.DER), "der"),
    )


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path} cannot be read; see `dryer certificate --help`") from error
