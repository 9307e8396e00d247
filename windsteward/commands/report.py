"""`windsteward report`."""

from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError
from windsteward.terminal import ANALYSE, JsonFlag, SiteArgument, print_json


def report(
    site: SiteArgument,
    period: Annotated[
        str,
        typer.Argument(
            metavar="PERIOD",
            help="2026-03-10, 2026-03 or 2026; day, month or year for the latest; yesterday; all.",
        ),
    ] = "day",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="report-PERIOD.html unless given.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the report of a day, a month or a year as one HTML file."""
    from adapters.files.output import check_output
    from adapters.site_file import load_site
    from windsteward.period_report.naming import named_period
    from windsteward.period_report.writing import write_report
    from windsteward.site_inputs import site_files

    settings = load_site(site)
    chosen = named_period(period.strip().lower(), settings)
    path = out or Path(f"report-{chosen.name if chosen else 'all'}.html")
    check_output(path, site_files(site, settings))
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: {path} exists and is not a web page; choose another name")
    figures = write_report(settings, path, chosen)
    if as_json:
        print_json({"report": path} | figures)
    else:
        print(f"Wrote {path}.")


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=ANALYSE)(report)
