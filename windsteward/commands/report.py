"""`windsteward report`."""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError
from windsteward.terminal import ANALYSE, JsonFlag, SiteArgument, print_json

if TYPE_CHECKING:
    from adapters.periods import Period, Span
    from config.site import Site

_SPANS: "tuple[Span, ...]" = ("year", "month", "day")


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
    from windsteward.period_report.writing import write_report

    settings = load_site(site)
    chosen = _period(period.strip().lower(), settings)
    path = out or Path(f"report-{chosen.name if chosen else 'all'}.html")
    check_output(path, [site, site / "site.toml", settings.storage.store_path])
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: {path} exists and is not a web page; choose another name")
    figures = write_report(settings, path, chosen)
    if as_json:
        print_json({"report": path} | figures)
    else:
        print(f"Wrote {path}.")


def _period(text: str, site: "Site") -> "Period | None":
    from zoneinfo import ZoneInfo

    from adapters.periods import Period
    from adapters.store.store import Store

    zone = ZoneInfo(site.market.timezone)
    if text == "all":
        return None
    if text in (*_SPANS, "yesterday"):
        with Store(site.storage.store_path) as store:
            status = store.status()
        span = next((span for span in _SPANS if span == text), _SPANS[-1])
        latest = Period.around(status["time_s"] if status else 0.0, span, zone)
        return Period.around(latest.start_s - 1, span, zone) if text == "yesterday" else latest
    if re.fullmatch(r"(19|2\d)\d\d(-\d\d?){0,2}", text, re.ASCII):
        parts = [int(part) for part in text.split("-")]
        try:
            return Period(_SPANS[len(parts) - 1], date(*[*parts, 1, 1][:3]), zone)
        except ValueError as error:
            raise InputError(f"PERIOD: '{text}' is not in the calendar; {error}") from error
    raise InputError(
        f"PERIOD: '{text}' is not a period; write a day as 2026-03-10, a month as 2026-03 or a "
        "year as 2026, or give day, month, year, yesterday or all"
    )


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=ANALYSE)(report)
