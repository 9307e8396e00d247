"""Who we are, which endpoint we accept, and what a refusal means. Nothing falls back to less."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from asyncua import ua
from asyncua.crypto import security_policies as policies
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey, RSAPublicKey

from adapters.opcua import certificates
from adapters.secrets import read_secret
from config.errors import InputError
from config.link import Link, SecurityPolicy

_POLICY_NAMES = get_args(SecurityPolicy)
_POLICIES = (
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes128Sha256RsaOaep,
    policies.SecurityPolicyAes256Sha256RsaPss,
)
_ENCRYPTED = ua.MessageSecurityMode.SignAndEncrypt
_LOGIN_REFUSALS = (
    "BadUserAccessDenied",
    "BadIdentityTokenRejected",
    "BadIdentityTokenInvalid",
    "BadUserSignatureInvalid",
)


class RefusedError(InputError):
    """The server and the site do not agree, and trying again will not change that."""


class LoginRefusedError(RefusedError):
    """Trying again soon may lock the account."""


@dataclass(frozen=True)
class KeyPair:
    certificate: x509.Certificate
    key: RSAPrivateKey = field(repr=False)


@dataclass(frozen=True)
class Identity:
    application_uri: str
    application: KeyPair | None  # None on an insecure link
    user: KeyPair | None
    password: str | None = field(repr=False)


def load_identity(link: Link) -> Identity:
    """Read our certificates and secrets, and check them before any server does."""
    if link.insecure:
        return Identity(link.application_uri or "urn:windsteward", None, None, _password(link))
    application = _key_pair(link, link.certificate, link.private_key)
    uri = certificates.uri_of(application.certificate)
    if uri is None:
        raise InputError(
            f"{link.certificate}: names no application URI, which servers demand; "
            f"have it issued with one, or run {certificates.CREATE} with --renew"
        )
    if link.application_uri not in (None, uri):
        raise InputError(
            f"link.application_uri is '{link.application_uri}' but {link.certificate} is for "
            f"'{uri}', which a server refuses as BadCertificateUriInvalid; remove the key, "
            f"or run {certificates.CREATE} with --renew"
        )
    user = None
    if link.user_certificate and link.user_private_key:
        user = _key_pair(link, link.user_certificate, link.user_private_key)
    return Identity(uri, application, user, _password(link))


def _password(link: Link) -> str | None:
    return read_secret(link.password, "link.password") if link.password else None


def _key_pair(link: Link, certificate_path: Path, key_path: Path) -> KeyPair:
    certificate = certificates.read_certificate(certificate_path)
    if lapse := certificates.lapse(certificate):
        raise InputError(
            f"{certificate_path}: {lapse}; check this machine's clock, or renew it "
            f"({certificates.CREATE} with --renew) and have the server trust the new one"
        )
    source = link.private_key_password
    password = read_secret(source, "link.private_key_password") if source else None
    return KeyPair(certificate, certificates.read_private_key(key_path, password, certificate))


def choose_endpoint(link: Link, offered: list[ua.EndpointDescription]) -> ua.EndpointDescription:
    """The strongest endpoint that the site accepts."""
    accepted = _POLICY_NAMES[_POLICY_NAMES.index(link.security_policy) :]
    mode = _ENCRYPTED
    if link.insecure:
        accepted, mode = ("None",), ua.MessageSecurityMode.None_
    usable = [
        endpoint
        for endpoint in offered
        if endpoint.SecurityMode == mode
        and _policy_name(endpoint) in accepted
        and (endpoint.EndpointUrl or "").startswith("opc.tcp")
    ]
    if usable:
        return max(usable, key=lambda endpoint: accepted.index(_policy_name(endpoint)))
    offers = ", ".join(sorted(set(map(describe_security, offered)))) or "no endpoint"
    if link.insecure:
        raise RefusedError(f"{link.endpoint} offers only {offers}; remove link.insecure")
    raise RefusedError(
        f"{link.endpoint} offers only {offers}, and Windsteward does not fall back to less than "
        f"{link.security_policy} with SignAndEncrypt; turn that on in the server, or on a test "
        "bench set link.insecure = true"
    )


def _policy_name(endpoint: ua.EndpointDescription) -> str:
    return str(endpoint.SecurityPolicyUri).rpartition("#")[2]


def describe_security(endpoint: ua.EndpointDescription) -> str:
    if endpoint.SecurityMode == ua.MessageSecurityMode.None_:
        return "no security"
    return f"{_policy_name(endpoint)} with {endpoint.SecurityMode.name}"


def server_certificate(link: Link, endpoint: ua.EndpointDescription) -> x509.Certificate:
    try:
        return certificates.parse_certificate(endpoint.ServerCertificate or b"")
    except ValueError as error:
        raise RefusedError(
            f"{link.endpoint} presents no readable certificate; give the server a valid one"
        ) from error


def no_security() -> policies.SecurityPolicy:
    return policies.SecurityPolicyNone()  # type: ignore[no-untyped-call]


def channel_policy(
    link: Link, identity: Identity, endpoint: ua.EndpointDescription
) -> policies.SecurityPolicy:
    """The cryptography for a channel to `endpoint`, if its certificate is to be trusted."""
    _check_login_is_offered(link, endpoint)
    if identity.application is None:
        return no_security()
    certificate = server_certificate(link, endpoint)
    owner = f"the certificate of {link.endpoint} ('{certificates.subject_of(certificate)}')"
    if not certificates.is_trusted(certificate, link.trusted, link.host):
        raise RefusedError(
            f"{owner} is not trusted; if the server's owner confirms its SHA-256 fingerprint, "
            f"{certificates.fingerprint(certificate)}, run `windsteward certificates trust SITE`"
        )
    if lapse := certificates.lapse(certificate):
        raise RefusedError(f"{owner} {lapse}; check the clocks, or have it renewed and trust that")
    key = certificate.public_key()
    if not isinstance(key, RSAPublicKey) or key.key_size < certificates.KEY_BITS:
        raise RefusedError(
            f"{owner} lacks an RSA key of at least {certificates.KEY_BITS} bits; have it replaced"
        )
    if (uri := certificates.uri_of(certificate)) != endpoint.Server.ApplicationUri:
        raise RefusedError(
            f"{owner} is for '{uri}' but the server calls itself "
            f"'{endpoint.Server.ApplicationUri}'; have the server's owner make them agree"
        )
    policy = _POLICIES[_POLICY_NAMES.index(_policy_name(endpoint))]
    own = identity.application
    return policy(certificate, own.certificate, own.key, _ENCRYPTED)


def _check_login_is_offered(link: Link, endpoint: ua.EndpointDescription) -> None:
    logins = {
        ua.UserTokenType.UserName: "link.user and link.password",
        ua.UserTokenType.Certificate: "link.user_certificate and link.user_private_key",
        ua.UserTokenType.Anonymous: "neither link.user nor link.user_certificate",
    }
    ours = ua.UserTokenType.Certificate if link.user_certificate else ua.UserTokenType.Anonymous
    offered = {token.TokenType for token in endpoint.UserIdentityTokens or []}
    if (ua.UserTokenType.UserName if link.user else ours) not in offered:
        ways = ", or ".join(keys for kind, keys in logins.items() if kind in offered)
        raise RefusedError(
            f"{link.endpoint} does not accept this kind of login; "
            + (f"set {ways}" if ways else "enable passwords or user certificates in the server")
        )


def refusal(link: Link, error: UaStatusCodeError) -> RefusedError | None:
    """What a status code during the handshake means, if it is one that a person must mend."""
    status = ua.StatusCode(error.code).name
    if status in _LOGIN_REFUSALS:
        if link.user:
            who, mend = f"the password of '{link.user}'", "check link.user and link.password"
        elif link.user_certificate:
            who, mend = f"the user certificate {link.user_certificate}", "have the server trust it"
        else:
            who, mend = "an anonymous login", "set link.user and link.password"
        return LoginRefusedError(f"{link.endpoint} refused {who} ({status}); {mend}")
    if status.startswith(("BadCertificate", "BadSecurity")):
        return RefusedError(
            f"{link.endpoint} refused Windsteward's certificate ({status}); have the server trust "
            f"{link.certificate}, which it may list among its rejected certificates"
        )
    return None
