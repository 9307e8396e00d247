"""The report's figures."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.ticker import MaxNLocator

from adapters.reports.page import Page
from adapters.reports.plots import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, new_figure
from adapters.totals import Gain
from config.turbines import NORMAL, STOP
from controller.signals import Floats
from controller.units import SECONDS_PER_HOUR
from windsteward.period_report.gathering import Record, Step

_FILLS = {STOP: ("#b4bcc4", "..."), NORMAL: (SKY, "")}
_OTHER_FILLS = ((GREEN, "\\\\\\"), (ORANGE, "///"), (PURPLE, "xxx"), (BLUE, "|||"))
_LEGEND: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 0.97), "ncols": 6}


def add_course(page: Page, record: Record) -> None:
    if record.end_s <= record.start_s:
        return
    steps, currency = record.steps, record.site.market.currency
    moments = [step.start_s for step in steps] + [record.end_s]
    edges = date2num([datetime.fromtimestamp(it, record.zone) for it in moments])  # type: ignore[no-untyped-call]
    hours = np.diff(moments) / SECONDS_PER_HOUR
    with new_figure(height_in=5.9 if record.step_span else 7.6) as figure:
        rows = figure.subplots(3 if record.step_span else 4, sharex=True)
        _modes(rows[-3], steps, edges, hours)
        if record.step_span:
            _energy(rows[-2], record, edges, 1.0, f"Energy, MWh a {record.step_span}")
        else:
            prices = [step.reading["price_per_mwh"] if step.reading else np.nan for step in steps]
            rows[0].stairs(prices, edges, baseline=None, color=INK, lw=1.5)
            rows[0].set_title(f"Spot price, {currency}/MWh")
            was_up = [step.reading is not None for step in steps]
            _energy(rows[-2], record, edges, np.where(was_up, hours, np.nan), "Mean power, MW")
        _gain(rows[-1], record, edges)
        ticks = AutoDateLocator(record.zone)  # type: ignore[no-untyped-call]
        rows[-1].xaxis.set_major_locator(ticks)
        rows[-1].xaxis.set_major_formatter(ConciseDateFormatter(ticks, record.zone))  # type: ignore[no-untyped-call]
        rows[-1].set_xlabel(f"Time, {record.zone.key}")
        page.figure(figure, f"The period by {record.step_span or 'quarter-hour'}.")


def _modes(axes: Axes, steps: Sequence[Step], edges: Any, hours: Floats) -> None:
    mode_hours = [step.totals["mode_hours"] for step in steps]
    seen = {mode for of_step in mode_hours for mode, spent in of_step.items() if spent > 0}
    others = sorted(seen - _FILLS.keys())
    fills = _FILLS | {mode: _OTHER_FILLS[n % len(_OTHER_FILLS)] for n, mode in enumerate(others)}
    below = np.zeros(len(steps))
    for mode, (colour, hatch) in fills.items():
        if mode in seen:
            # A turbine that leaves the site file takes its hours out of the total.
            top = below + np.array([max(it.get(mode, 0), 0) for it in mode_hours]) / hours
            style: dict[str, Any] = {
                "facecolor": colour,
                "hatch": hatch,
                "edgecolor": "white",
                "lw": 0,
            }
            axes.stairs(top, edges, baseline=below, fill=True, label=mode, **style)
            below = top
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set_title("Turbines in each mode, mean")
    if seen:
        axes.legend(**_LEGEND)


def _energy(axes: Axes, record: Record, edges: Any, divisor: Any, title: str) -> None:
    for key, label, colour, dash in (
        ("planned_energy_mwh", planned_label(record), BLUE, "-"),
        ("plain_energy_mwh", plain_label(record), INK, "--"),
    ):
        values = np.array([step.totals[key] for step in record.steps]) / divisor
        axes.stairs(values, edges, baseline=None, label=label, lw=1.5, color=colour, ls=dash)
    axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
    axes.set_title(title)
    axes.legend(**_LEGEND)


def _gain(axes: Axes, record: Record, edges: Any) -> None:
    gains = [Gain.of(step.totals, record.site.finance.opex_per_mwh) for step in record.steps]
    cash = np.cumsum([0.0, *(gain.cash for gain in gains)])
    axes.plot(edges, np.cumsum([0.0, *(gain.net for gain in gains)]), label="With life spared")
    axes.plot(edges, cash, label="Cash only")
    axes.set_title(f"Gain over plain operation so far, {record.site.market.currency}")
    axes.legend(**_LEGEND)


def planned_label(record: Record) -> str:
    return "With the plan" + (" (estimated)" if record.site.authority == "shadow" else "")


def plain_label(record: Record) -> str:
    return "Plain operation" + ("" if record.site.authority == "shadow" else " (estimated)")
