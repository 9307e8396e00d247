"""`windsteward study sensitivity`"""

from typing import Annotated

import typer

from adapters.files.options import ReadOptions
from windsteward.commands.study import SchedulerOption
from windsteward.file_options import with_price_options
from windsteward.study_cases import financing_options as case_of
from windsteward.study_cases.options import (
    MarketOption,
    OpexOption,
    SiteOption,
    WindOption,
    within,
)
from windsteward.study_reports.output import OutOption, StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress


@with_price_options
def sensitivity(
    options: ReadOptions,
    site: SiteOption = None,
    market: MarketOption = None,
    wind: WindOption = None,
    turbine: case_of.TurbineOption = None,
    price: case_of.PriceOption = None,
    opex: OpexOption = None,
    debt: case_of.DebtOption = None,
    interest_rate: case_of.InterestOption = None,
    life_years: case_of.LifeOption = None,
    age_years: case_of.AgeOption = None,
    life_consumed: case_of.ConsumedOption = None,
    step_percent: Annotated[
        float,
        typer.Option(
            callback=within(0.01, 90),
            help="How far each factor moves each way. Fatigue factors move half as far.",
        ),
    ] = 10.0,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """How the financing study's results move with each of its inputs."""
    from studies.financing.fatigue import linear_limits
    from studies.financing.schedule import Problem
    from studies.financing.sensitivity import run_sensitivity
    from studies.parallel import Workers
    from windsteward.study_cases.financing import Terms, financing_case
    from windsteward.study_cases.inputs import print_notes, read_study_inputs
    from windsteward.study_reports import sensitivity as report

    inputs = read_study_inputs(site, market, wind, options)
    terms = Terms(
        turbine, price, debt, interest_rate, None, opex, life_years, age_years, life_consumed
    )
    case = financing_case(inputs, terms)
    folder = StudyFolder(out, "sensitivity", ["factors"], inputs.paths) if out else None
    print_notes(case.notes)
    problem = Problem(case.asset, case.prices.steady, linear_limits(case.asset))
    with progress("Varying each factor", 1.0) as advance:
        result = run_sensitivity(problem, step_percent, Workers(scheduler), advance)
    if folder:
        from windsteward.study_reports.sensitivity_page import sensitivity_page

        page = sensitivity_page(result, case.currency, case.notes)
        folder.write(page, {"factors": report.records(result)})
    if as_json:
        print_json(result.summary() | {"currency": case.currency, "notes": case.notes})
    else:
        report.print_sensitivity(result, case.currency)


def register(app: typer.Typer) -> None:
    app.command()(sensitivity)
