"""`windsteward simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from windsteward.terminal import (
    OPERATE,
    SiteArgument,
    exit_on_signals,
    parse_time_s,
    require_positive,
)


def simulate(
    site: SiteArgument,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Plant seconds for each second of the clock.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="Begin at this time, as 2026-03-10T09:00Z.")
    ] = None,
    market: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Real prices, and wind where it has any.")
    ] = None,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Timed wind, grid, price and fault events.")
    ] = None,
    recording: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Serve this recording instead of the models.")
    ] = None,
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Take a step whenever the daemon has answered.")
    ] = False,
    with_parent: Annotated[bool, typer.Option("--with-parent", hidden=True)] = False,
) -> None:
    """Serve the simulated farm over OPC UA. The options replace the site file's settings."""
    exit_on_signals()
    import asyncio

    from adapters.logs import configure_logging
    from windsteward.simulation import Choices, run_simulator

    configure_logging()
    choices = Choices(
        speed=None if speed is None else require_positive(speed, "--speed"),
        start_s=parse_time_s(start, "--start") if start else None,
        market=market,
        scenario=scenario,
        recording=recording,
        lockstep=lockstep,
    )
    asyncio.run(run_simulator(site, choices, with_parent))


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(simulate)
