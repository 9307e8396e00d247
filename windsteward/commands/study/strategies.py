"""`windsteward study strategies`"""

from typing import Annotated

import typer

from adapters.files.options import ReadOptions
from windsteward.commands.study import SchedulerOption
from windsteward.file_options import with_price_options
from windsteward.study_cases.options import (
    MarketOption,
    OpexOption,
    SiteOption,
    WindOption,
    figure_option,
    rate_option,
    within,
)
from windsteward.study_reports.output import OutOption, SeedOption, StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress

_SWEEP = "The sweep: give an option again for each value"


@with_price_options
def strategies(
    options: ReadOptions,
    site: SiteOption = None,
    market: MarketOption = None,
    wind: WindOption = None,
    price_limit: Annotated[
        list[float] | None,
        typer.Option(
            metavar="X",
            callback=within(-1e6, 1e6),
            help="Hold back under this price. By default, a range that suits the market.",
            rich_help_panel=_SWEEP,
        ),
    ] = None,
    lifetime: Annotated[
        list[float] | None,
        typer.Option(
            metavar="YEARS",
            callback=within(1, 60),
            help="Published: 16, 20 and 24; for a variable life, 17 to 25.",
            rich_help_panel=_SWEEP,
        ),
    ] = None,
    swing: Annotated[
        list[float] | None,
        typer.Option(
            metavar="X",
            callback=within(0, 10),
            help="Also run with the price's swings scaled by this. Published: 1.5 and 2.",
            rich_help_panel=_SWEEP,
        ),
    ] = None,
    component_life: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=YEARS",
            help="What wears out and is replaced. Published: blades=20, blades=5, gearbox=2.",
            rich_help_panel=_SWEEP,
        ),
    ] = None,
    reference_years: Annotated[
        float, figure_option("The normal life whose wear a variable life may use.", 1, 60, "YEARS")
    ] = 15.0,
    capex: Annotated[
        float | None, figure_option("The investment for each MW. By default, 2441000.", 1, 1e12)
    ] = None,
    opex: OpexOption = None,
    fixed_opex: Annotated[
        float | None, figure_option("O&M for each MW and year. By default, 0.5% of capex.", 0, 1e12)
    ] = None,
    discount_rate: Annotated[float | None, rate_option("A year. The site's, or else 0.05.")] = None,
    seed: SeedOption = 0,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """What it earns to stop or de-rate at low prices and in wakes, over a farm's life."""
    from studies.parallel import Workers
    from studies.strategies.study import run_strategies
    from windsteward.study_cases.inputs import print_notes, read_study_inputs
    from windsteward.study_cases.strategies import Choices, strategies_case
    from windsteward.study_reports import strategies as tables

    inputs = read_study_inputs(site, market, wind, options)
    choices = Choices(
        price_limits=price_limit or [],
        lifetimes=lifetime or [],
        swings=swing or [],
        component_lives=component_life or [],
        reference_years=reference_years,
        capex_per_mw=capex,
        opex_per_mwh=opex,
        fixed_opex_per_mw_year=fixed_opex,
        discount_rate=discount_rate,
    )
    case = strategies_case(inputs, choices, seed)
    folder = StudyFolder(out, "strategies", tables.CSV_TABLES, inputs.paths) if out else None
    print_notes(case.notes)
    with progress("Living each life", 1.0) as advance:
        workers = Workers(scheduler)
        result = run_strategies(case.site, case.tables, case.history, case.sweep, workers, advance)
    if folder:
        from windsteward.study_reports.strategies_page import strategies_page

        folder.write(strategies_page(result, case.site, case.notes), tables.records(result))
    if as_json:
        print_json(result.summary() | {"currency": inputs.currency, "notes": case.notes})
    else:
        tables.print_strategies(result, inputs.currency)


def register(app: typer.Typer) -> None:
    app.command()(strategies)
