"""The grid test's HTML report."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adapters.reports.page import Cell, KeyFigure, Page, Verdict
from adapters.reports.plots import BLUE, GREEN, INK, new_figure
from config.site import Site
from studies.grid_test.results import Case, Check, Panel
from studies.grid_test.trace import Trace

NOT_A_CERTIFICATE = (
    "This is evidence for an engineer, not a certificate. The plant is a reduced-order simulation; "
    "compliance is shown on the real farm, to the grid operator."
)

_MOST_POINTS = 1500
_COLUMNS = ("Measured", "Limit", "Unit", "Limit set by", "Result")


def write_report(path: Path, site: Site, chapters: Mapping[str, Sequence[Case]]) -> None:
    cases = [case for chapter in chapters.values() for case in chapter]
    checks = [check for case in cases for check in case.checks]
    failed = sum(not check.passed for check in checks)
    page = Page(
        f"Grid test: {site.name}",
        "Step tests of each grid function, with the controller closed around the simulated plant "
        "in full authority. Every event comes just after a control cycle, so delays are the worst "
        "case.",
    )
    page.note(NOT_A_CERTIFICATE)
    page.key_figures(_key_figures(site, len(checks), failed))
    page.heading("Summary")
    by_result = sorted(
        ((case, check) for case in cases for check in case.checks), key=lambda row: row[1].passed
    )
    page.table(
        ["Test", *_COLUMNS],
        [[f"{case.title}: {check.name}", *_cells(check)] for case, check in by_result],
    )
    for title, chapter in chapters.items():
        page.heading(title)
        for case in chapter:
            page.subheading(case.title)
            page.figure(_figure(case), case.description)
            page.table(["Check", *_COLUMNS], [[each.name, *_cells(each)] for each in case.checks])
    page.write(path)


def _key_figures(site: Site, checks: int, failed: int) -> list[KeyFigure]:
    grid, plant = site.grid, site.simulation.grid
    rated_w = sum(site.type_of(turbine).rated_power_w for turbine in site.turbines)
    return [
        KeyFigure("Passed", f"{checks - failed} of {checks}", f"{failed or 'none'} failed"),
        KeyFigure(
            "Farm",
            f"{rated_w / 1e6:g} MW",
            f"{len(site.turbines)} turbines, {plant.plant}",
        ),
        KeyFigure("Grid code", grid.preset, f"{grid.nominal_frequency_hz} Hz"),
        KeyFigure("Control cycle", f"{site.control.cycle_s:g} s", f"{plant.delay_s:g} s of delay"),
        KeyFigure("Short-circuit ratio", f"{plant.short_circuit_ratio:g}", "as simulated"),
    ]


def _cells(check: Check) -> list[Cell]:
    return [
        check.measured_text,
        check.limit_text,
        check.unit,
        "grid code" if check.by_code else "Windsteward",
        Verdict("pass" if check.passed else "FAIL", check.passed),
    ]


def _figure(case: Case) -> Figure:
    with new_figure(height_in=1.4 + 1.1 * len(case.panels)) as figure:
        heights = [1.8] + [1.0] * (len(case.panels) - 1)
        column = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
        for axes, panel in zip(column[:, 0], case.panels, strict=True):
            _draw(axes, panel, case.trace)
        column[-1, 0].set_xlabel("Time, s")
        figure.align_ylabels()
    return figure


def _draw(axes: Axes, panel: Panel, trace: Trace) -> None:
    label, scale, measured, expected, least_span = {
        Panel.POWER: ("P, % of rated", 100, trace.power, trace.expected_power, 20),
        Panel.TURBINES: ("Turbines, % of farm", 100, trace.turbine_power, None, 10),
        Panel.REACTIVE: ("Q, % of rated", 100, trace.reactive, trace.expected_reactive, 10),
        Panel.FREQUENCY: ("Frequency, Hz", 1, trace.frequency_hz, None, 0.1),
        Panel.VOLTAGE: ("Voltage, pu", 1, trace.voltage_pu, None, 0.02),
    }[panel]
    shown = slice(None, None, len(trace.time_s) // _MOST_POINTS + 1)
    time_s = trace.time_s[shown]
    if panel is Panel.TURBINES:
        names = [f"turbine {index + 1}" for index in range(measured.shape[1])]
        axes.plot(time_s, scale * measured[shown], label=names)
    else:
        axes.plot(time_s, scale * measured[shown], "-", color=BLUE, label="measured")
    if expected is not None and np.isfinite(expected).any():
        axes.plot(time_s, scale * expected[shown], "--", color=INK, lw=0.9, label="expected")
    if panel is Panel.POWER and trace.available.min() < 0.98:
        axes.plot(time_s, scale * trace.available[shown], ":", color=GREEN, label="available")
    low, high = axes.get_ylim()
    spare = max(least_span - (high - low), 0) / 2
    axes.set(ylabel=label, ylim=(low - spare, high + spare))
    if len(axes.lines) > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.96), ncols=3, borderaxespad=0)
