"""`windsteward certificates`: make Windsteward's certificate, and trust the server's."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError
from windsteward.terminal import SET_UP, JsonFlag, SiteArgument, print_json

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from config.link import Link

# Not a table, which would break a fingerprint across lines.
_SHOWN = """{name} ({role})
  file     {path}
  URI      {uri}
  expires  {expires}, in {days_left} days
  SHA-256  {fingerprint}"""


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Create, trust and list OPC UA certificates.")
    for command in (create, trust, show):
        group.command()(command)
    app.add_typer(group, name="certificates", rich_help_panel=SET_UP)


def _link_of(site_path: Path) -> "Link":
    from adapters.site_file import load_site

    return load_site(site_path).link


def create(
    site_path: SiteArgument,
    days: Annotated[
        int | None,
        typer.Option(
            min=1, max=36_500, metavar="N", help="How long it is valid, if not five years."
        ),
    ] = None,
    renew: Annotated[
        bool, typer.Option("--renew", help="Replace the present one, which is kept beside it.")
    ] = False,
    simulator: Annotated[
        bool, typer.Option("--simulator", help="Also set up the simulator's end of the link.")
    ] = False,
) -> None:
    """Create Windsteward's own key and certificate."""
    from adapters.opcua import provision
    from adapters.opcua.certificates import DEFAULT_DAYS, fingerprint

    link = _link_of(site_path)
    existing = [path for path in (link.certificate, link.private_key) if path.exists()]
    if existing and not (renew or simulator):
        raise InputError(f"{existing[0]}: exists already; add --renew to replace it")
    if renew or not existing:
        for kept in provision.set_aside(link):
            print(f"Kept the old one as {kept}")
        certificate = provision.create_own_certificate(link, days or DEFAULT_DAYS)
        print(
            f"Created {link.certificate}, valid until {certificate.not_valid_after_utc:%Y-%m-%d}."
        )
        print(f"Its SHA-256 fingerprint is {fingerprint(certificate)}")
        if not simulator:
            print(f"Have the server trust it; {provision.der_copy(link).name} is the same in DER.")
    if simulator:
        provision.provision_simulator(link)
        print("The daemon and the simulator now trust each other.")


def trust(
    site_path: SiteArgument,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A server's or an authority's. Without it, ask the server."
        ),
    ] = None,
    fingerprint: Annotated[
        str | None, typer.Option(help="The SHA-256 fingerprint that it must have.")
    ] = None,
) -> None:
    """Trust the server's certificate."""
    from adapters.opcua import certificates

    link = _link_of(site_path)
    certificate = certificates.read_certificate(file) if file else _fetch(link)
    name, actual = certificates.subject_of(certificate), certificates.fingerprint(certificate)
    if lapse := certificates.lapse(certificate):
        raise InputError(f"the certificate '{name}' {lapse}; check the clock, or get a new one")
    if fingerprint is not None:
        if re.sub(r"[\s:-]", "", fingerprint).lower() != actual:
            raise InputError(
                f"--fingerprint: the certificate '{name}' has the SHA-256 fingerprint {actual}, "
                "so it was not trusted; ask the server's owner which is right"
            )
    elif not file:
        _confirm(f"{link.endpoint} presents '{name}' with the SHA-256 fingerprint {actual}")
    print(f"Trusted '{name}' as {certificates.trust(certificate, link.trusted)}")


def _fetch(link: "Link") -> "Certificate":
    import asyncio

    from adapters.opcua.session import LINK_ERRORS, explain
    from adapters.opcua.survey import fetch_certificate

    try:
        return asyncio.run(fetch_certificate(link))
    except LINK_ERRORS as error:
        raise InputError(
            f"cannot connect to {link.endpoint}: {explain(error)}; check link.endpoint, "
            "or give the certificate as a file"
        ) from error


def _confirm(claim: str) -> None:
    if not sys.stdin.isatty():
        raise InputError(f"{claim}; if the server's owner confirms it, give it as --fingerprint")
    typer.confirm(f"{claim}\nDoes the server's owner confirm this fingerprint?", abort=True)


def show(site_path: SiteArgument, as_json: JsonFlag = False) -> None:
    """List Windsteward's own certificates and those it trusts."""
    from adapters.opcua import certificates

    listed = [
        {
            "role": entry.role,
            "name": certificates.subject_of(entry.certificate),
            "expires": f"{entry.certificate.not_valid_after_utc:%Y-%m-%d}",
            "days_left": int(certificates.days_left(entry.certificate) // 1),
            "fingerprint": certificates.fingerprint(entry.certificate),
            "uri": certificates.uri_of(entry.certificate),
            "path": entry.path,
        }
        for entry in certificates.list_certificates(_link_of(site_path))
    ]
    if as_json:
        print_json({"certificates": listed})
    elif listed:
        print("\n\n".join(_SHOWN.format_map(entry) for entry in listed))
    else:
        print(f"There are none yet; run {certificates.CREATE}.")
