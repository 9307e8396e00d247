"""The OPC UA connection."""

from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from config.section import Section, SitePath, optional_table

# From the weakest to the strongest. Older policies rest on SHA-1 and are never used.
SecurityPolicy = Literal["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]


class Secret(Section):
    """Where a secret is kept. The secret itself is never part of a site."""

    file: SitePath | None = None
    env: str | None = Field(default=None, min_length=1)
    credential: str | None = Field(default=None, pattern=r"^[^/]+$")

    @model_validator(mode="before")
    @classmethod
    def _names_one_source(cls, given: Any) -> Any:
        # This message must not repeat what was given, which may be the secret.
        if isinstance(given, cls):
            return given
        if not isinstance(given, dict) or sum(value is not None for value in given.values()) != 1:
            raise ValueError(
                'say where the secret is kept, with one of { file = "secrets/password" }, '
                '{ env = "VARIABLE" } or { credential = "name" }; it may not stand in the site file'
            )
        return given


class SimulatorServer(Section):
    """The simulator's end of the link."""

    listen: str = Field(default="127.0.0.1", min_length=1)
    directory: SitePath = Field(default=Path("certificates/simulator"), validate_default=True)

    @property
    def certificate(self) -> Path:
        return self.directory / "simulator.pem"

    @property
    def private_key(self) -> Path:
        return self.directory / "simulator.key"

    @property
    def trusted(self) -> Path:
        return self.directory / "trusted"

    @property
    def password_file(self) -> Path:
        return self.directory / "password"


class Link(Section):
    endpoint: str = "opc.tcp://127.0.0.1:4840"
    insecure: bool = False
    security_policy: SecurityPolicy = "Basic256Sha256"  # the weakest that is accepted
    certificate: SitePath = Field(
        default=Path("certificates/windsteward.pem"), validate_default=True
    )
    private_key: SitePath = Field(
        default=Path("certificates/windsteward.key"), validate_default=True
    )
    private_key_password: Secret | None = None
    trusted: SitePath = Field(default=Path("certificates/trusted"), validate_default=True)
    application_uri: str | None = Field(default=None, min_length=1)
    user: str | None = Field(default=None, min_length=1)
    password: Secret | None = None
    user_certificate: SitePath | None = None
    user_private_key: SitePath | None = None
    timeout_s: float = Field(default=3.0, ge=0.5, le=60)
    buffer_s: float = Field(default=120.0, ge=10, le=3600)
    rival_watch_s: float | None = Field(default=None, ge=0, le=600)
    frozen_after_s: float = Field(default=600.0, gt=0)
    simulator: SimulatorServer = optional_table()

    @property
    def host(self) -> str:
        return urlsplit(self.endpoint).hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(self.endpoint).port or 0

    @field_validator("endpoint")
    @classmethod
    def _is_an_address(cls, endpoint: str) -> str:
        if "@" in endpoint:
            raise ValueError("may not hold a login; use the keys user and password")
        try:
            parts = urlsplit(endpoint.strip())
            complete = parts.scheme == "opc.tcp" and parts.hostname and parts.port
        except ValueError:
            complete = False
        if not complete:
            raise ValueError(
                f"'{endpoint}' is not an OPC UA address; write it as opc.tcp://HOST:PORT, "
                "where the port is often 4840"
            )
        return parts.geturl()

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if (self.user is None) != (self.password is None):
            raise ValueError("user and password go together; give both or neither")
        if (self.user_certificate is None) != (self.user_private_key is None):
            raise ValueError(
                "user_certificate and user_private_key go together; give both or neither"
            )
        if self.user and self.user_certificate:
            raise ValueError("has two logins; keep either user or user_certificate")
        if self.insecure and self.user_certificate:
            raise ValueError("a certificate login needs an encrypted link; remove insecure")
        return self
