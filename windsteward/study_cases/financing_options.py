"""The options that set the case of `study financing` and `study sensitivity`."""

from typing import Annotated

import typer

from windsteward.study_cases.options import CASE_PANEL, figure_option, rate_option

TurbineOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Which of the site's turbines. The first.", rich_help_panel=CASE_PANEL
    ),
]
PriceOption = Annotated[
    float | None, figure_option("The mean price of a MWh. Published: 73.72.", 0.01, 1e6)
]
DebtOption = Annotated[
    float | None, figure_option("What the turbine owes now. Published: 24410000.", 0, 1e13)
]
InterestOption = Annotated[float | None, rate_option("On the debt, a year. Published: 0.02.")]
LifeOption = Annotated[
    float | None, figure_option("From commissioning. Published: 20.", 1, 100, "YEARS")
]
AgeOption = Annotated[
    float | None,
    figure_option("Plan anew from this age, for the rest of the life.", 0, 100, "YEARS"),
]
ConsumedOption = Annotated[
    float | None,
    figure_option("The Miner sum so far. By default, age over design life.", 0, 1, "SHARE"),
]
