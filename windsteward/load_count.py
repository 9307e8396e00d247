"""The rainflow count of a load file's channel, as figures, files and a table."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from adapters.files.loads.load_file import Channel, LoadFile
from adapters.files.loads.spectrum import check_plot_output, plot_spectrum, write_spectrum
from adapters.files.options import ReadOptions
from adapters.files.output import check_output
from config.errors import InputError
from controller.fatigue.damage import equivalent_load
from controller.fatigue.rainflow import count_cycles
from controller.signals import Floats
from windsteward.terminal import print_table


def count_channel(
    loads: LoadFile,
    channel: Channel,
    wohler: float,
    equivalent_cycles: float,
    spectrum: Path | None,
    plot: Path | None,
    options: ReadOptions,
) -> dict[str, Any]:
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


def _missing_samples(samples: Floats, whose: str, options: ReadOptions) -> int:
    missing = np.isnan(samples)
    if missing.all():
        raise InputError(f"{whose} has no samples; choose another, or export it again")
    if missing.any():
        options.note(
            f"{whose} lacks {missing.sum():,} of its {len(samples):,} samples, the first being "
            f"number {missing.argmax() + 1:,}. A peak in a gap is not counted"
        )
    return int(missing.sum())


def print_count(title: str, result: dict[str, Any]) -> None:
    print_table(title, ["Counted", ""], _rows(result))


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
