"""The options that the owner's studies share, and the check of a figure's range."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from config.errors import InputError

CASE_PANEL = "The case"

SiteOption = Annotated[
    Path | None,
    typer.Option("--site", metavar="SITE", help="Your site file, in place of the published case."),
]
MarketOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Past prices, in any format that `prices` reads."),
]
WindOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Time, wind speed and wind direction at hub height."),
]


def within(low: float, high: float, hint: str = "") -> Callable[..., Any]:
    """An option's callback. Unlike a range of typer's, it refuses NaN."""

    def check(parameter: typer.CallbackParam, given: Any) -> Any:
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and not low <= value <= high:
                raise InputError(
                    f"{parameter.opts[0]}: {value:g} will not do; "
                    f"give a number from {low:g} to {high:g}{hint}"
                )
        return given

    return check


def figure_option(text: str, low: float, high: float, metavar: str = "X", hint: str = "") -> Any:
    return typer.Option(
        metavar=metavar, help=text, callback=within(low, high, hint), rich_help_panel=CASE_PANEL
    )


def rate_option(text: str) -> Any:
    return figure_option(text, 0, 0.5, "RATE", ", as a fraction: 5% is 0.05")


OpexOption = Annotated[
    float | None, figure_option("The cost of producing one MWh. Published: 14.6.", 0, 1e6)
]
