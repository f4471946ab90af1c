"""TLS for the LAN: the owner's certificate, or one made on the box."""

import ipaddress
import logging
import ssl
import time
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from appliance.errors import Fault, FaultError
from appliance.settings.web import Web
from appliance.storage import replacing

log = logging.getLogger(__name__)

VALID = timedelta(days=820)  # Apple's systems refuse a certificate that lasts over 825
RENEW_AFTER = timedelta(days=700)


def tls_context(settings: Web, state_dir: Path, names: Collection[str]) -> ssl.SSLContext:
    if settings.certificate:
        try:
            return _context(settings.certificate, settings.certificate_key or None)
        except OSError as error:
            cause = (
                "not a PEM chain with its unencrypted key"
                if isinstance(error, ssl.SSLError)
                else str(error.strerror)
            )
            remedy = "Check web.certificate and web.certificate_key."
            raise FaultError(Fault(f"Certificate {settings.certificate}", cause, remedy)) from error
    path = state_dir / "https.pem"
    heading = f"Made for {' '.join(sorted(names))}\n".encode()
    with suppress(OSError):  # missing or damaged
        fresh = time.time() - path.stat().st_mtime < RENEW_AFTER.total_seconds()
        if fresh and path.read_bytes().startswith(heading):
            return _context(path)
    try:
        with replacing(path, mode=0o600) as draft:
            draft.write_bytes(heading + _self_signed(names))
    except OSError as error:
        raise FaultError(
            Fault(f"Certificate {path}", str(error.strerror), "Check the state folder.")
        ) from error
    log.info("Made a new certificate for HTTPS.")
    return _context(path)


def _context(certificate: str | Path, key: str | None = None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.load_cert_chain(certificate, key, password="")  # or OpenSSL would wait at a prompt
    return context


def _self_signed(names: Collection[str]) -> bytes:
    """A key and its certificate, as PEM."""
    # Imported here, since it is large and needed once in two years.
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    def entry(name: str) -> x509.GeneralName:
        try:
            return x509.IPAddress(ipaddress.ip_address(name))
        except ValueError:
            return x509.DNSName(name)

    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Pulsebox")])
    start = datetime.now(UTC) - timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + VALID)
        .add_extension(x509.SubjectAlternativeName(map(entry, sorted(names))), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([x509.oid.ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem) + private
