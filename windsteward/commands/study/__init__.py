"""`windsteward study`: one module for each study, each with a `register(app)`."""

import typer

from windsteward.commands import register_all
from windsteward.terminal import ANALYSE


def register(app: typer.Typer) -> None:
    studies = typer.Typer(no_args_is_help=True, help="What a strategy is worth over a lifetime.")
    register_all(__name__, studies)
    app.add_typer(studies, name="study", rich_help_panel=ANALYSE)
