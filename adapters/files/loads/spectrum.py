"""A channel's cycle spectrum, as a table and as a plot."""

from pathlib import Path

import numpy as np

from adapters.files.loads.load_file import Channel
from adapters.files.output import atomic_output, check_output, write_csv
from config.errors import InputError
from controller.fatigue.rainflow import Cycles
from controller.signals import Floats

_PLOT_FORMATS = (".png", ".svg", ".pdf")
_PLOTTED_BINS = 30


def check_plot_output(path: Path, inputs: list[Path | None]) -> None:
    check_output(path, inputs)
    if path.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_PLOT_FORMATS)}")


def write_spectrum(path: Path, cycles: Cycles, wohler_exponent: float) -> None:
    """Every cycle, unbinned, from the largest range down."""
    order = np.argsort(-cycles.ranges, kind="stable")
    columns = (cycles.ranges, cycles.means, cycles.counts, _shares(cycles, wohler_exponent))
    ranges, means, counts, shares = (column[order] for column in columns)
    write_csv(
        path,
        ["range", "mean", "count", "cumulative_count", "damage_share"],
        np.column_stack([ranges, means, counts, counts.cumsum(), shares]).tolist(),
    )


def plot_spectrum(
    path: Path, cycles: Cycles, wohler_exponent: float, channel: Channel, title: str
) -> None:
    """How often each range is exceeded, beside where the damage comes from."""
    from adapters.reports.plots import new_figure

    order = np.argsort(-cycles.ranges)
    edges = np.linspace(0, cycles.ranges.max() if len(order) else 1, _PLOTTED_BINS + 1)
    shares, _ = np.histogram(cycles.ranges, edges, weights=_shares(cycles, wohler_exponent))
    with new_figure(height_in=4.2) as figure, atomic_output(path) as temporary:
        exceeded, damage = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        exceeded.step(cycles.counts[order].cumsum(), cycles.ranges[order], where="pre")
        exceeded.set(
            title=title,
            xscale="log" if len(order) else "linear",
            xlabel="Cycles of this range or more",
            ylabel=f"Range ({channel.unit})" if channel.unit else "Range",
            ylim=(0, 1.05 * edges[-1]),
        )
        exceeded.xaxis.set_major_formatter("{x:,g}")
        exceeded.tick_params(which="minor", labelbottom=False)
        damage.barh(edges[:-1], 100 * shares, edges[1], align="edge", edgecolor="white")
        damage.set_xlabel(f"Share of the damage with m = {wohler_exponent:g} (%)")
        figure.savefig(temporary, dpi=150)


def _shares(cycles: Cycles, wohler_exponent: float) -> Floats:
    if not cycles.ranges.size:
        return cycles.ranges
    damage: Floats = cycles.counts * (cycles.ranges / cycles.ranges.max()) ** wohler_exponent
    return damage / float(damage.sum())
