"""Gives a site its certificates, and a simulated site all that its two ends need to meet."""

import secrets
import socket
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509

from adapters.opcua.certificates import (
    DEFAULT_DAYS,
    create_certificate,
    read_certificate,
    trust,
    write_certificate,
)
from adapters.secrets import read_secret, write_private
from config.link import Link


def create_own_certificate(link: Link, days: int = DEFAULT_DAYS) -> x509.Certificate:
    uri = link.application_uri or f"urn:{socket.gethostname()}:windsteward"
    certificate = create_certificate(link.certificate, link.private_key, "Windsteward", uri, days)
    write_certificate(der_copy(link), certificate)
    return certificate


def der_copy(link: Link) -> Path:
    """Most servers import only DER."""
    copy = link.certificate.with_suffix(".der")
    return copy.with_suffix(".certificate.der") if copy == link.private_key else copy


def set_aside(link: Link) -> list[Path]:
    """Rename our key and certificate, to make way for new ones."""
    stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}"
    return [
        path.rename(path.with_name(f"{path.name}.{stamp}.old"))
        for path in (link.certificate, link.private_key, der_copy(link))
        if path.exists()
    ]


def provision_simulated(directory: Path) -> None:
    """Make the example's simulated link work in `directory`. What exists already is kept."""
    login = {"user": "windsteward", "password": {"file": "secrets/opcua-password"}}
    provision_simulator(Link.model_validate(login, context={"directory": directory}))


def provision_simulator(link: Link) -> None:
    """Make the daemon and the simulator trust each other, and agree on the password."""
    server = link.simulator
    if not (link.certificate.exists() or link.private_key.exists()):
        create_own_certificate(link)
    if not (server.certificate.exists() or server.private_key.exists()):
        uri = f"urn:{socket.gethostname()}:windsteward:simulator"
        create_certificate(server.certificate, server.private_key, "Windsteward simulator", uri)
    trust(read_certificate(server.certificate), link.trusted)
    for path in filter(None, [link.certificate, link.user_certificate]):
        trust(read_certificate(path), server.trusted)
    if link.password:
        if link.password.file and not link.password.file.exists():
            write_private(link.password.file, f"{secrets.token_urlsafe(24)}\n".encode())
        password = read_secret(link.password, "link.password")
        write_private(server.password_file, f"{password}\n".encode())
