"""Builds the server, and decides who may use it."""

import hmac
import logging
import secrets
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from config.errors import InputError
from config.link import Link

# A client that goes away is routine here, and asyncua logs it with tracebacks.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_PROVISION = "run `windsteward certificates create SITE --simulator`"
_ENCRYPTED = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]


class _Gate(UserManager):
    def __init__(self, link: Link) -> None:
        self._link = link
        self._password = _read(link.simulator.password_file).rstrip(b"\r\n") if link.user else b""

    def get_user(
        self,
        iserver: Any,
        username: str | None = None,
        password: str | None = None,
        certificate: Any = None,
    ) -> User | None:
        # asyncua opens unencrypted channels even where it offers none. They have no certificate.
        if not self._link.insecure and not self._trusts(certificate):
            return None
        if self._link.user:
            knows = hmac.compare_digest((password or "").encode(), self._password)
            if username != self._link.user or not knows:
                return None
        return User(role=UserRole.User)

    async def check_application(self, certificate: x509.Certificate, _: Any) -> None:
        if not self._trusts(certificate.public_bytes(Encoding.DER)):
            raise ServiceError(StatusCodes.BadCertificateUntrusted)

    def _trusts(self, der: bytes | None) -> bool:
        """The folder is read each time, so that a client can be let in without a restart."""
        known = (path.read_bytes() for path in self._link.simulator.trusted.glob("*.*"))
        return der is not None and der in map(_as_der, known)


def _as_der(content: bytes) -> bytes:
    try:
        return x509.load_pem_x509_certificate(content).public_bytes(Encoding.DER)
    except ValueError:
        return content


class _Core(InternalServer):
    def create_session(self, name: str, *args: Any, **options: Any) -> InternalSession:
        """asyncua numbers its session tokens in sequence. A token must be a secret."""
        session = super().create_session(name, *args, **options)
        if session.external:
            self.unregister_external_session(session)
            session.auth_token = ua.NodeId(ua.ByteString(secrets.token_bytes(32)))
            self.register_external_session(session)
        return session


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: the simulator needs this file; {_PROVISION}")
    return path.read_bytes()


async def build_server(link: Link) -> Server:
    gate = _Gate(link)
    server = Server(iserver=_Core(user_manager=gate))
    uri = "urn:windsteward:simulator"
    if link.insecure:
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    else:
        uri = await _load_certificate(server, link)
        server.set_security_policy(_ENCRYPTED)
        server.set_certificate_validator(gate.check_application)
    server.set_server_name("Windsteward simulator")
    server.set_endpoint(link.endpoint)
    server.socket_address = link.simulator.listen, link.port
    login = ua.X509IdentityToken if link.user_certificate else ua.AnonymousIdentityToken
    server.set_identity_tokens([ua.UserNameIdentityToken if link.user else login])
    await server.init()
    await server.set_application_uri(uri)
    return server


async def _load_certificate(server: Server, link: Link) -> str:
    """Returns the application URI that the certificate is for."""
    own = link.simulator
    try:
        await server.load_certificate(_read(own.certificate), "pem")
        await server.load_private_key(_read(own.private_key), format="pem")
        extensions = server.iserver.certificate.extensions
        names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return str(names.get_values_for_type(x509.UniformResourceIdentifier)[0])
    except (ValueError, TypeError, IndexError, x509.ExtensionNotFound) as error:
        raise InputError(
            f"{own.directory}: holds no usable certificate and key; remove it and {_PROVISION}"
        ) from error
