"""The operator's page, the API and the webhook."""

import re
from ipaddress import ip_address
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from config.link import Secret
from config.section import Section, SitePath


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Web(Section):
    enabled: bool = True
    listen: str = "127.0.0.1"
    port: int = Field(default=8080, ge=1, le=65_535)
    hosts: tuple[str, ...] = ()
    certificate: SitePath | None = None
    private_key: SitePath | None = None
    proxy: str | None = None
    login_to_view: bool = False
    users_file: SitePath = Field(default=Path("secrets/web-users.json"), validate_default=True)
    session_hours: float = Field(default=12.0, gt=0, le=24 * 366)
    webhook_url: str | None = None
    webhook_token: Secret | None = None

    @property
    def is_local(self) -> bool:
        """Whether only this machine is meant to reach the page."""
        return is_loopback(self.listen) and not self.proxy and not self.hosts

    @property
    def is_open_to_view(self) -> bool:
        return self.is_local and not self.login_to_view

    @property
    def url(self) -> str:
        if self.proxy:
            return f"https://{self.hosts[0]}/"
        address = ip_address(self.listen)
        own = f"[{address}]" if address.version == 6 else str(address)
        host = self.hosts[0] if self.hosts else "localhost" if address.is_unspecified else own
        return f"{'https' if self.certificate else 'http'}://{host}:{self.port}/"

    @field_validator("listen", "proxy")
    @classmethod
    def _is_an_address(cls, given: str | None) -> str | None:
        if given is None:
            return None
        try:
            return str(ip_address("127.0.0.1" if given == "localhost" else given.strip()))
        except ValueError as error:
            raise ValueError(
                f"'{given}' is not an IP address; write it as 127.0.0.1, with no name or port"
            ) from error

    @field_validator("hosts")
    @classmethod
    def _are_names(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        for host in hosts:
            if not re.fullmatch(r"[\w-]+(\.[\w-]+)*", host, re.ASCII):
                raise ValueError(
                    f"'{host}' is not a host name; write it as farm.example.com, with no "
                    "scheme, port or wildcard"
                )
        return tuple(host.lower() for host in hosts)

    @field_validator("webhook_url")
    @classmethod
    def _is_a_url(cls, url: str | None) -> str | None:
        # These messages must not repeat the address, which may hold a secret.
        if url is None:
            return None
        try:
            parts = urlsplit(url)
            (parts.hostname or "").encode("idna")  # as connecting will; `a..b` fails here
            complete = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            complete = False
        if not complete or not re.fullmatch(r"[!-~]+", url):
            raise ValueError("is not a web address; write it as https://HOST/PATH, with no spaces")
        if "@" in parts.netloc:
            raise ValueError("may not hold a login; use webhook_token")
        return url

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        if (self.certificate is None) != (self.private_key is None):
            raise ValueError("certificate and private_key go together; give both or neither")
        if not (is_loopback(self.listen) or self.certificate or self.proxy):
            raise ValueError(
                f"on {self.listen}, passwords would cross the network in the clear; set "
                "certificate and private_key, or set proxy to the address of a proxy that has TLS"
            )
        if self.proxy and not self.hosts:
            raise ValueError("proxy needs the name that browsers use for it; list that in hosts")
        return self

    @model_validator(mode="after")
    def _webhook_is_whole(self) -> Self:
        if self.webhook_token and not self.webhook_url:
            raise ValueError("webhook_token needs webhook_url; give both, or remove the token")
        if "{token}" in (self.webhook_url or "") and not self.webhook_token:
            raise ValueError("webhook_url has {token} in it; say where that is in webhook_token")
        if self.webhook_url and not self.enabled:
            raise ValueError("the web server sends the webhook; enable it, or remove webhook_url")
        return self
