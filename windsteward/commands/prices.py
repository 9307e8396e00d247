"""`windsteward prices`: what a price file holds."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from adapters.files.options import ReadOptions
from windsteward.file_options import with_price_options
from windsteward.terminal import ANALYSE, JsonFlag, print_json


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=ANALYSE)(prices)


@with_price_options
def prices(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A price file of any format.")],
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Read a price file and say what was understood."""
    from adapters.files.market import read_price_file
    from windsteward.price_summary import print_summary, summarise

    notes: list[str] = []
    summary = summarise(read_price_file(file, replace(options, listener=notes.append)))
    if as_json:
        print_json(summary | {"notes": notes})
    else:
        print_summary(file.name, summary)
    for note in notes:
        options.note(note)
