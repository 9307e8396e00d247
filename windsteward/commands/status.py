"""`windsteward status` and `windsteward events`."""

from typing import Annotated

import typer

from windsteward.terminal import OPERATE, JsonFlag, SiteArgument, print_json, print_table


def status(site: SiteArgument, as_json: JsonFlag = False) -> None:
    """Show the state in the store, with the daemon up or down."""
    from adapters.site_file import load_site
    from windsteward.stored_status import print_status, read_status

    report = read_status(load_site(site))
    if as_json:
        print_json(report)
    else:
        print_status(report)


def events(
    site: SiteArgument,
    last: Annotated[
        int, typer.Option(min=1, max=10**9, metavar="N", help="How many to show.")
    ] = 50,
    audit: Annotated[bool, typer.Option("--audit", help="Only what people changed.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show the latest events, alarms and audit entries."""
    from dataclasses import asdict

    from adapters.site_file import load_site
    from adapters.store.store import Store
    from controller.units import iso_utc

    with Store(load_site(site).storage.store_path) as store:
        found = store.events(most=last, severities=["audit"] if audit else [])
    if as_json:
        print_json({"events": [asdict(event) for event in found]})
    else:
        rows = ([iso_utc(it.time_s), it.severity, it.turbine or "", it.message] for it in found)
        print_table("Events", ["Time", "Kind", "Turbine", "What"], rows)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(status)
    app.command(rich_help_panel=OPERATE)(events)
