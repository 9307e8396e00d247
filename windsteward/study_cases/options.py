"""The options that studies share, and the check of a figure's range."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from config.errors import InputError
from windsteward.file_options import Command
from windsteward.signatures import offer_parameters

CASE_PANEL = "The case"

SiteOption = Annotated[
    Path | None,
    typer.Option("--site", metavar="SITE", help="Your site file, in place of the published case."),
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write the CSV files and an HTML report into this folder."),
]
SeedOption = Annotated[
    int, typer.Option(min=0, help="The same seed gives the same result, wherever it runs.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, not on the local cores."),
]


@dataclass(frozen=True, slots=True)
class InputFiles:
    site: SiteOption = None
    market: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Past prices, in any format that `prices` reads."),
    ] = None
    wind: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Time, wind speed and wind direction at hub height."),
    ] = None


def with_groups(*names: str) -> Callable[[Command], Command]:
    """These parameters of a command are dataclasses. Offer their fields as its options."""

    def offer(command: Command) -> Command:
        own = inspect.signature(command).parameters
        fields = {name: inspect.signature(own[name].annotation).parameters for name in names}

        @wraps(command)
        def gather(**arguments: Any) -> None:
            for name, group in fields.items():
                arguments[name] = own[name].annotation(**{key: arguments.pop(key) for key in group})
            command(**arguments)

        offered = (each for name in own for each in fields.get(name, {name: own[name]}).values())
        offer_parameters(gather, list(offered))
        return gather

    return offer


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


def figure_option(
    flag: str, text: str, low: float, high: float, metavar: str = "X", hint: str = ""
) -> Any:
    check = within(low, high, hint)
    return typer.Option(
        flag, metavar=metavar, help=text, callback=check, rich_help_panel=CASE_PANEL
    )


def rate_option(flag: str, text: str) -> Any:
    return figure_option(flag, text, 0, 0.5, "RATE", ", as a fraction: 5% is 0.05")


OpexOption = Annotated[
    float | None, figure_option("--opex", "The cost of producing one MWh. Published: 14.6.", 0, 1e6)
]
