"""`windsteward study`: one module for each study, each with a `register(app)`."""

from typing import Annotated

import typer

from windsteward.commands import register_all
from windsteward.terminal import ANALYSE

SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, not on the local cores."),
]


def register(app: typer.Typer) -> None:
    studies = typer.Typer(no_args_is_help=True, help="What a strategy is worth over a lifetime.")
    register_all(__name__, studies)
    app.add_typer(studies, name="study", rich_help_panel=ANALYSE)
