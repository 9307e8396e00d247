"""The options that set the case of `study strategies`."""

from dataclasses import dataclass
from typing import Annotated

import typer

from windsteward.study_cases.options import OpexOption, figure_option, rate_option, within

_SWEEP = "The sweep: give an option again for each value"


@dataclass(frozen=True, slots=True)
class Choices:
    """None leaves the default."""

    price_limits: Annotated[
        list[float] | None,
        typer.Option(
            "--price-limit",
            metavar="X",
            callback=within(-1e6, 1e6),
            help="Hold back under this price. By default, a range that suits the market.",
            rich_help_panel=_SWEEP,
        ),
    ] = None
    lifetimes: Annotated[
        list[float] | None,
        typer.Option(
            "--lifetime",
            metavar="YEARS",
            callback=within(1, 60),
            help="Published: 16, 20 and 24; for a variable life, 17 to 25.",
            rich_help_panel=_SWEEP,
        ),
    ] = None
    swings: Annotated[
        list[float] | None,
        typer.Option(
            "--swing",
            metavar="X",
            callback=within(0, 10),
            help="Also run with the price's swings scaled by this. Published: 1.5 and 2.",
            rich_help_panel=_SWEEP,
        ),
    ] = None
    component_lives: Annotated[
        list[str] | None,
        typer.Option(
            "--component-life",
            metavar="NAME=YEARS",
            help="What wears out and is replaced. Published: blades=20, blades=5, gearbox=2.",
            rich_help_panel=_SWEEP,
        ),
    ] = None
    reference_years: Annotated[
        float,
        figure_option(
            "--reference-years",
            "The normal life whose wear a variable life may use.",
            1,
            60,
            "YEARS",
        ),
    ] = 15.0
    capex_per_mw: Annotated[
        float | None,
        figure_option("--capex", "The investment for each MW. By default, 2441000.", 1, 1e12),
    ] = None
    opex_per_mwh: OpexOption = None
    fixed_opex_per_mw_year: Annotated[
        float | None,
        figure_option(
            "--fixed-opex", "O&M for each MW and year. By default, 0.5% of capex.", 0, 1e12
        ),
    ] = None
    discount_rate: Annotated[
        float | None, rate_option("--discount-rate", "A year. The site's, or else 0.05.")
    ] = None
