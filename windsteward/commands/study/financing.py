"""`windsteward study financing`"""

from typing import Annotated

import typer

from adapters.files.options import ReadOptions
from windsteward.file_options import with_price_options
from windsteward.study_cases.financing_options import Terms
from windsteward.study_cases.options import (
    InputFiles,
    OutOption,
    SchedulerOption,
    SeedOption,
    figure_option,
    rate_option,
    with_groups,
)
from windsteward.study_reports.output import StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress


@with_price_options
@with_groups("files", "terms")
def financing(
    options: ReadOptions,
    files: InputFiles,
    terms: Terms,
    discount_rate: Annotated[
        float | None,
        rate_option("--discount-rate", "For NPV and LCOE, a year. By default, the interest rate."),
    ] = None,
    price_sigma: Annotated[
        float | None,
        figure_option(
            "--price-sigma",
            "The price's standard deviation. Published: 9.1, or 12.3% of it.",
            0,
            1e6,
        ),
    ] = None,
    split: Annotated[
        str | None,
        typer.Option(
            metavar="UP,DOWN", help="Also show this schedule: years up-rated first, de-rated last."
        ),
    ] = None,
    runs: Annotated[
        int, typer.Option(min=1, max=10**6, help="Lives to sample, with a price for each year.")
    ] = 2000,
    seed: SeedOption = 0,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Whether to up-rate early and de-rate late, to clear a debt sooner."""
    from studies.financing.prices import PUBLISHED_PRICE_PER_MWH, PUBLISHED_SIGMA_PER_MWH
    from studies.financing.study import run_financing
    from studies.financing.uncertainty import Sampling
    from studies.parallel import Workers
    from windsteward.study_cases.financing import financing_case, parse_split
    from windsteward.study_cases.inputs import print_notes, read_study_inputs
    from windsteward.study_reports import financing as tables

    inputs = read_study_inputs(files, options)
    case = financing_case(inputs, terms, discount_rate)
    split_years = None if split is None else parse_split(split, case)
    folder = StudyFolder(out, "financing", tables.CSV_TABLES, inputs.paths) if out else None
    print_notes(case.notes)
    if price_sigma is None:
        level = float(case.prices.steady.mean())
        price_sigma = round(PUBLISHED_SIGMA_PER_MWH * level / PUBLISHED_PRICE_PER_MWH, 2)
    with progress("Sampling prices", 1.0) as advance:
        sampling, workers = Sampling(price_sigma, runs, seed), Workers(scheduler)
        result = run_financing(case.asset, case.prices, sampling, workers, split_years, advance)
    if folder:
        from windsteward.study_reports.financing_page import financing_page

        folder.write(financing_page(result, case.currency, case.notes), tables.records(result))
    if as_json:
        print_json(result.summary() | {"currency": case.currency, "notes": case.notes})
    else:
        tables.print_financing(result, case.currency)


def register(app: typer.Typer) -> None:
    app.command()(financing)
