"""`windsteward backtest`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.files.options import ReadOptions
from config.errors import InputError
from windsteward.file_options import with_price_options
from windsteward.terminal import ANALYSE, JsonFlag, print_json, progress

_MOST_YEARS = 100


@with_price_options
def backtest(
    modes: Annotated[
        Path, typer.Option(metavar="FILE", help="Power and damage by mode and wind speed.")
    ],
    market: Annotated[Path, typer.Option(metavar="FILE", help="Time, price and wind speed.")],
    opex: Annotated[float, typer.Option(help="The cost of producing one MWh.")],
    options: ReadOptions,
    repeat: Annotated[int, typer.Option(min=1, help="Run the market this many times over.")] = 1,
    discount_rate: Annotated[float, typer.Option(help="A year, as a fraction: 0.05 is 5%.")] = 0.0,
    schedule: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write the mode of every interval.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the daily planner over past prices and wind, for one turbine."""
    from adapters.files.market import read_market
    from adapters.files.modes import read_modes
    from adapters.files.output import check_output, write_csv
    from controller.units import SECONDS_PER_YEAR, iso_utc
    from studies.backtest.run import run_backtest
    from windsteward.backtest_tables import print_backtest

    if not 0 <= opex <= 1e9:
        raise InputError(f"--opex: {opex:g} is not a cost; give the money per MWh, from 0 to 1e9")
    if not 0 <= discount_rate <= 0.5:
        raise InputError(f"--discount-rate: {discount_rate:g} is not from 0 to 0.5; 5% is 0.05")
    if schedule:
        check_output(schedule, inputs=[modes, market])
    table, series = read_modes(modes, options), read_market(market, options)
    if repeat > _MOST_YEARS * SECONDS_PER_YEAR / float(series.end_s[-1] - series.start_s[0]):
        raise InputError(
            f"--repeat: {repeat} times {market} is over {_MOST_YEARS} years; give a smaller number"
        )
    with progress("Planning day by day", 1.0) as advance:
        try:
            result = run_backtest(
                table, series, opex, repeat=repeat, discount_rate=discount_rate, on_progress=advance
            )
        except InputError as error:
            raise InputError(f"{market}: {error}") from error
    if schedule:
        times = map(iso_utc, result.case.market.start_s.tolist())
        names = (table.mode_names[mode] for mode in result.planner.mode)
        write_csv(schedule, ["time", "mode"], zip(times, names, strict=True))
    if as_json:
        print_json(result.summary())
    else:
        print_backtest(result)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=ANALYSE)(backtest)
