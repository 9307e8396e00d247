"""`windsteward fatigue`: the rainflow count of a load file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.files.options import ReadOptions
from config.errors import InputError
from windsteward.file_options import with_table_options
from windsteward.terminal import ANALYSE, JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from adapters.files.loads.load_file import LoadFile


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=ANALYSE)(fatigue)


@with_table_options
def fatigue(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="OpenFAST .out or .outb, HAWC2 .sel, CSV or Parquet."),
    ],
    options: ReadOptions,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="The channel's name, or its number from 1.")
    ] = None,
    wohler: Annotated[
        float | None,
        typer.Option(metavar="M", help="The Wöhler exponent: 4 for steel, 10 for blades."),
    ] = None,
    cycles: Annotated[
        float | None,
        typer.Option(metavar="N", help="Equivalent cycles: the seconds of data for a 1 Hz load."),
    ] = None,
    spectrum: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write every counted cycle.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Plot the spectrum: png, svg or pdf.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Count a load channel's cycles and give its equivalent load. FILE alone lists the channels."""
    from adapters.files.loads.reading import read_loads

    if (channel, wohler, cycles, spectrum, plot) == (None,) * 5:
        _list_channels(read_loads(file, options), as_json)
        return
    if channel is None:
        raise InputError(f"--channel is missing; `windsteward fatigue {file}` lists the channels")
    wohler = _within(wohler, "--wohler", 1, 100, "4 for steel or 10 for blades")
    cycles = _within(cycles, "--cycles", 1e-6, 1e18, "600 for a 1 Hz load over ten minutes")
    from windsteward.load_count import count_channel, print_count

    loads = read_loads(file, options)
    result = count_channel(loads, loads.channel(channel), wohler, cycles, spectrum, plot, options)
    if as_json:
        print_json(result)
    else:
        print_count(file.name, result)


def _within(value: float | None, option: str, lowest: float, highest: float, usual: str) -> float:
    if value is None:
        raise InputError(f"{option} is missing; give it, such as {usual}")
    if not lowest <= value <= highest:
        raise InputError(
            f"{option} {value:g}: must lie from {lowest:g} to {highest:g}, such as {usual}"
        )
    return value


def _list_channels(loads: "LoadFile", as_json: bool) -> None:
    if as_json:
        print_json({"format": loads.format, "channels": [asdict(c) for c in loads.channels]})
        return
    rows = [(str(c.number), c.name, c.unit, c.description) for c in loads.channels]
    print_table(f"{loads.path.name}: {loads.format}", ["Number", "Name", "Unit", ""], rows)
