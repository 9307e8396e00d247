"""`windsteward check`: whether a site file is sound, and fits the plant."""

from dataclasses import asdict

import typer

from config.errors import InputError
from windsteward.terminal import SET_UP, JsonFlag, SiteArgument, print_json


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(check)


def check(site_path: SiteArgument, as_json: JsonFlag = False) -> None:
    """Validate a site file, connect to the plant and report on each tag. Writes nothing.

    Exits with 1 if the plant has problems, and with 2 if the site file has.
    """
    import asyncio

    from adapters.opcua.check import check_plant
    from adapters.opcua.security import load_identity
    from adapters.site_file import load_site
    from windsteward.site_check import print_plant_report, site_mistakes

    site = load_site(site_path)
    if mistakes := site_mistakes(site):
        raise InputError("\n".join(mistakes))
    report = asyncio.run(check_plant(site, load_identity(site.link)))
    if as_json:
        print_json({"ok": not report.problems} | asdict(report))
    else:
        print_plant_report(site, report)
    raise typer.Exit(1 if report.problems else 0)
