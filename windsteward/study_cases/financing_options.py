"""The options that set the case of `study financing` and `study sensitivity`."""

from dataclasses import dataclass
from typing import Annotated

import typer

from windsteward.study_cases.options import CASE_PANEL, OpexOption, figure_option, rate_option


@dataclass(frozen=True, slots=True)
class Terms:
    """None leaves the site's figure, or the published one."""

    turbine: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Which of the site's turbines. The first.",
            rich_help_panel=CASE_PANEL,
        ),
    ] = None
    price_per_mwh: Annotated[
        float | None,
        figure_option("--price", "The mean price of a MWh. Published: 73.72.", 0.01, 1e6),
    ] = None
    opex_per_mwh: OpexOption = None
    debt: Annotated[
        float | None,
        figure_option("--debt", "What the turbine owes now. Published: 24410000.", 0, 1e13),
    ] = None
    interest_rate: Annotated[
        float | None, rate_option("--interest-rate", "On the debt, a year. Published: 0.02.")
    ] = None
    life_years: Annotated[
        float | None,
        figure_option("--life-years", "From commissioning. Published: 20.", 1, 100, "YEARS"),
    ] = None
    age_years: Annotated[
        float | None,
        figure_option(
            "--age-years", "Plan anew from this age, for the rest of the life.", 0, 100, "YEARS"
        ),
    ] = None
    life_consumed: Annotated[
        float | None,
        figure_option(
            "--life-consumed",
            "The Miner sum so far. By default, age over design life.",
            0,
            1,
            "SHARE",
        ),
    ] = None
