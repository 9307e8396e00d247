"""`windsteward fatigue`: the rainflow count of a load file."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.files.options import ReadOptions
from config.errors import InputError
from windsteward.file_options import with_table_options
from windsteward.terminal import ANALYSE, JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from adapters.files.loads.load_file import Channel, LoadFile
    from controller.signals import Floats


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
    loads = read_loads(file, options)
    result = _count(loads, loads.channel(channel), wohler, cycles, spectrum, plot, options)
    if as_json:
        print_json(result)
    else:
        print_table(file.name, ["Counted", ""], _rows(result))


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


def _count(
    loads: "LoadFile",
    channel: "Channel",
    wohler: float,
    equivalent_cycles: float,
    spectrum: Path | None,
    plot: Path | None,
    options: ReadOptions,
) -> dict[str, Any]:
    from adapters.files.loads.spectrum import check_plot_output, plot_spectrum, write_spectrum
    from adapters.files.output import check_output
    from controller.fatigue.damage import equivalent_load
    from controller.fatigue.rainflow import count_cycles

    if spectrum:
        check_output(spectrum, [loads.path, loads.companion])
    if plot:
        check_plot_output(plot, [loads.path, loads.companion])
    if spectrum and plot and spectrum.resolve() == plot.resolve():
        raise InputError(f"{plot}: is given for both --spectrum and --plot; choose two names")
    samples = loads.samples(channel)
    missing = _missing_samples(samples, f"{loads.path}: channel '{channel.name}'", options)
    counted = count_cycles(samples)
    if spectrum:
        write_spectrum(spectrum, counted, wohler)
    if plot:
        plot_spectrum(plot, counted, wohler, channel, f"{channel.name} in {loads.path.name}")
    return {
        "equivalent_load": equivalent_load(counted, wohler, equivalent_cycles),
        "unit": channel.unit,
        "channel": channel.name,
        "channel_number": channel.number,
        "format": loads.format,
        "wohler_exponent": wohler,
        "equivalent_cycles": equivalent_cycles,
        "samples": len(samples) - missing,
        "missing_samples": missing,
        "counted_cycles": counted.counts.sum(),
        "largest_range": counted.ranges.max(initial=0.0),
    }


def _missing_samples(samples: "Floats", whose: str, options: ReadOptions) -> int:
    import numpy as np

    missing = np.isnan(samples)
    if missing.all():
        raise InputError(f"{whose} has no samples; choose another, or export it again")
    if missing.any():
        options.note(
            f"{whose} lacks {missing.sum():,} of its {len(samples):,} samples, the first being "
            f"number {missing.argmax() + 1:,}. A peak in a gap is not counted"
        )
    return int(missing.sum())


def _rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    def load(value: float) -> str:
        decimals = max(3, 3 - math.floor(math.log10(value))) if value else 0
        return f"{value:,.{decimals}f} {result['unit']}"

    return [
        ("Format", result["format"]),
        ("Channel", f"{result['channel']} (number {result['channel_number']})"),
        ("Samples", f"{result['samples']:,}"),
        ("Cycles, with the residue as halves", f"{result['counted_cycles']:,.1f}"),
        ("Largest range", load(result["largest_range"])),
        (
            f"Equivalent load (m = {result['wohler_exponent']:g}, "
            f"{result['equivalent_cycles']:,.10g} cycles)",
            load(result["equivalent_load"]),
        ),
    ]
