"""X.509 certificates: making them, reading them, and deciding whom to trust."""

import socket
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from adapters.secrets import write_private
from config.errors import InputError
from config.link import Link

DEFAULT_DAYS = 5 * 365
WARN_DAYS = 30
KEY_BITS = 2048
_LARGEST_FILE_BYTES = 1_000_000
_SUFFIXES = (".pem", ".der", ".crt", ".cer")
CREATE = "`windsteward certificates create SITE`"


@dataclass(frozen=True)
class Listed:
    """A certificate that a site relies on."""

    role: str  # own, user or trusted
    path: Path
    certificate: x509.Certificate


def create_certificate(
    certificate_path: Path, key_path: Path, name: str, uri: str, days: int = DEFAULT_DAYS
) -> x509.Certificate:
    """Write a new key, and a self-signed certificate for an OPC UA application on this machine."""
    key = rsa.generate_private_key(public_exponent=65537, key_size=KEY_BITS)
    subject = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, name),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "Windsteward"),
        ]
    )
    names = [x509.UniformResourceIdentifier(uri), x509.DNSName(socket.gethostname())]
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    roles = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    now, public = datetime.now(UTC), key.public_key()
    certificate = (
        x509.CertificateBuilder(subject, subject, public, x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))  # the peer's clock may be behind
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage(roles), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), critical=False)
        .sign(key, hashes.SHA256())
    )
    form = serialization.PrivateFormat.PKCS8
    write_private(
        key_path, key.private_bytes(serialization.Encoding.PEM, form, serialization.NoEncryption())
    )
    write_certificate(certificate_path, certificate)
    return certificate


def write_certificate(path: Path, certificate: x509.Certificate) -> None:
    binary = path.suffix.lower() in (".der", ".cer")
    encoding = serialization.Encoding.DER if binary else serialization.Encoding.PEM
    write_private(path, certificate.public_bytes(encoding))
    path.chmod(0o644)


def trust(certificate: x509.Certificate, folder: Path) -> Path:
    path = folder / f"{fingerprint(certificate)[:16]}.pem"
    write_certificate(path, certificate)
    return path


def _read(path: Path, what: str) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: there is no such {what}; mend the path, or run {CREATE}")
    if path.stat().st_size > _LARGEST_FILE_BYTES:
        raise InputError(f"{path}: far too large for a {what}; check the path")
    content = path.read_bytes()
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):  # saved by a Windows editor
        content = content.decode("utf-16", "replace").encode()
    if b"-----BEGIN" in content:
        lines = content[content.index(b"-----BEGIN") :].splitlines()
        # The one blank line that PEM needs follows the header of a key encrypted the old way.
        kept = (line.strip() + b"\n" * line.startswith(b"DEK-Info") for line in lines)
        return b"\n".join(filter(None, kept))
    return content


def read_certificate(path: Path) -> x509.Certificate:
    try:
        return parse_certificate(_read(path, "certificate"))
    except ValueError as error:
        raise InputError(f"{path}: not a certificate; export it again as PEM or DER") from error


def parse_certificate(content: bytes) -> x509.Certificate:
    """The first certificate in PEM or DER, which a chain may follow. Raises ValueError."""
    try:
        if content.startswith(b"-----BEGIN"):
            certificate = x509.load_pem_x509_certificate(content)
        else:
            certificate = x509.load_der_x509_certificate(
                content[: 4 + int.from_bytes(content[2:4])]
            )
        # These are parsed lazily, and a flaw must show here.
        _ = certificate.subject, certificate.extensions, certificate.public_key()
    except (x509.InvalidVersion, x509.DuplicateExtension, UnsupportedAlgorithm) as error:
        raise ValueError(str(error)) from error
    return certificate


def read_private_key(
    path: Path, password: str | None, certificate: x509.Certificate
) -> rsa.RSAPrivateKey:
    content = _read(path, "private key")
    is_pem = content.startswith(b"-----BEGIN")
    load = serialization.load_pem_private_key if is_pem else serialization.load_der_private_key
    try:
        try:
            key = load(content, None)
        except TypeError:  # it is encrypted
            key = load(content, password.encode() if password else None)
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        raise InputError(
            f"{path}: not a private key that can be opened; export it as PEM or DER, "
            "and if it is encrypted check link.private_key_password"
        ) from error
    if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise InputError(
            f"{path}: not the RSA key of the certificate '{subject_of(certificate)}'; "
            "use a key and a certificate that were made together"
        )
    return key


def trusted_paths(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if path.suffix.lower() in _SUFFIXES)


def is_trusted(certificate: x509.Certificate, folder: Path, host: str) -> bool:
    """Whether it is in the folder, or was issued for `host` by an authority that is."""
    known = [read_certificate(path) for path in trusted_paths(folder)]
    return certificate in known or (
        _names_host(certificate, host) and any(_issued(certificate, issuer) for issuer in known)
    )


def _issued(certificate: x509.Certificate, issuer: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
        is_authority = issuer.extensions.get_extension_for_class(x509.BasicConstraints).value.ca
    except (ValueError, TypeError, InvalidSignature, x509.ExtensionNotFound):
        return False
    return is_authority and not lapse(issuer)


def _names_host(certificate: x509.Certificate, host: str) -> bool:
    names = _alternative_names(certificate)
    with suppress(ValueError):
        return ip_address(host) in names.get_values_for_type(x509.IPAddress)
    return host.lower() in map(str.lower, names.get_values_for_type(x509.DNSName))


def _alternative_names(certificate: x509.Certificate) -> x509.SubjectAlternativeName:
    try:
        return certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return x509.SubjectAlternativeName([])


def uri_of(certificate: x509.Certificate) -> str | None:
    uris = _alternative_names(certificate).get_values_for_type(x509.UniformResourceIdentifier)
    return next(iter(uris), None)


def subject_of(certificate: x509.Certificate) -> str:
    names = certificate.subject.get_attributes_for_oid(NameOID.COMMON_NAME)
    return str(names[0].value) if names else certificate.subject.rfc4514_string()


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def days_left(certificate: x509.Certificate) -> float:
    return (certificate.not_valid_after_utc - datetime.now(UTC)) / timedelta(days=1)


def lapse(certificate: x509.Certificate) -> str | None:
    """Why the certificate is not valid today, as a clause."""
    if days_left(certificate) < 0:
        return f"expired on {certificate.not_valid_after_utc:%Y-%m-%d}"
    if certificate.not_valid_before_utc > datetime.now(UTC):
        return f"is not valid before {certificate.not_valid_before_utc:%Y-%m-%d %H:%M} UTC"
    return None


def list_certificates(link: Link) -> list[Listed]:
    paths = [("own", link.certificate), ("user", link.user_certificate)]
    paths += [("trusted", path) for path in trusted_paths(link.trusted)]
    return [
        Listed(role, path, read_certificate(path)) for role, path in paths if path and path.exists()
    ]
