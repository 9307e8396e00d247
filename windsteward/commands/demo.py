"""`windsteward demo`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from adapters.files.options import ReadOptions
from config.errors import InputError
from windsteward.file_options import with_price_options
from windsteward.terminal import (
    SET_UP,
    JsonFlag,
    command_to_type,
    parse_time_s,
    print_json,
    progress,
)

_MOST_HOURS = 24 * 366


@with_price_options
def demo(
    options: ReadOptions,
    hours: Annotated[float, typer.Option(metavar="H", help="Plant hours to run.")] = 8.0,
    market: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Real prices, and wind where it has any.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="Begin at this time, as 2021-10-03T11:00Z.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the site, store and recording. New unless given."),
    ] = None,
    keep_running: Annotated[
        bool, typer.Option("--keep-running", help="Go on slowly after the summary, until Ctrl-C.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run the daemon against a simulated farm, over OPC UA, in accelerated time."""
    if not 0 < hours <= _MOST_HOURS:
        raise InputError(f"--hours: {hours:g} will not do; give more than 0, up to {_MOST_HOURS}")
    start_s = parse_time_s(start, "--start") if start else None
    import asyncio
    import logging

    from adapters.files.market import read_price_file
    from adapters.logs import configure_logging
    from adapters.site_file import load_site
    from windsteward.demo import setup
    from windsteward.demo.running import Demo
    from windsteward.demo.summary import print_summary
    from windsteward.period_report.writing import write_report
    from windsteward.simulation import require_covered, require_plausible_start
    from windsteward.web.first_login import create_first_login

    configure_logging(logging.ERROR)
    prices = read_price_file(market, options) if market else None
    if start_s is None:
        start_s = float(prices.series.start_s[0]) if prices else setup.SYNTHETIC_START_S
    require_plausible_start(start_s, "--start")
    end_s = start_s + hours * 3600
    if market and prices:
        require_covered(prices.series, market, start_s, end_s)
    folder = setup.prepare_folder(out)
    print("Starting the simulator and the daemon. A first run also compiles.", file=sys.stderr)
    site_path = setup.write_demo_site(folder, start_s, end_s, prices)
    site = load_site(site_path)
    name, password = create_first_login(site)
    print(f"Watch it at {site.web.url}. To act, log in as {name} with {password}", file=sys.stderr)

    with ExitStack() as bar:

        def finish(summary: dict[str, Any]) -> None:
            bar.close()
            write_report(site, folder / "report.html")
            if as_json:
                print_json(summary | {"out": folder, "report": folder / "report.html"})
            else:
                print_summary(summary)
                print(f"The report is {folder / 'report.html'}")
                print(f"Replay it with: {command_to_type('replay', folder / 'recording')}")
            sys.stdout.flush()

        on_progress = bar.enter_context(progress(f"{hours:g} plant hours", end_s - start_s))
        asyncio.run(Demo(site_path, start_s, end_s, keep_running).run(on_progress, finish))


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(demo)
