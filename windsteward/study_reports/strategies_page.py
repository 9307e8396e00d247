"""The HTML report of the strategies study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adapters.reports.page import KeyFigure, Page
from adapters.reports.plots import GREY, INK, new_figure
from config.site import Site
from config.turbines import STOP
from controller.wind.wake_degree import FREE, WAKE_DEGREES
from studies.strategies.analyses import EXISTING_DESIGN, REDESIGN, VARIABLE_LIFE
from studies.strategies.study import Row, Strategies, Trial
from studies.strategies.sweep import PUBLISHED
from windsteward.study_reports import strategies as tables
from windsteward.study_reports.sheet import Sheet

_EXPLANATIONS = {
    REDESIGN: "The blades, the tower and the gearbox are sized for the loads that the strategy "
    "gives, so less running makes a cheaper turbine.",
    VARIABLE_LIFE: "The wear of a shorter, normal life is spent at high prices over more years. "
    "The published rule keeps to each load case's hours, and the others to each channel's damage.",
    EXISTING_DESIGN: "One component is replaced whenever it reaches its design damage. A strategy "
    "gains where it saves a replacement.",
}


def strategies_page(result: Strategies, site: Site, notes: list[str]) -> Page:
    currency = site.market.currency
    page = Page(f"Lifetime strategies: {site.name}", tables.case_text(result, currency))
    for note in notes:
        page.note(note)
    real = [trial for trial in result.trials if trial.swing == 1]
    groups = {name: [t for t in real if t.scenario.analysis == name] for name in _EXPLANATIONS}
    usual = [tables.usual_trial(result, name) for name, trials in groups.items() if trials]
    page.key_figures(_key_figure(trial, currency) for trial in usual)
    page.paragraph(
        "A rule holds a turbine back under a price limit, and in wakes above a degree. A published "
        "rule stops it; the others may de-rate it instead. The best rule is picked with hindsight. "
        "The planner is the one that the daemon runs: it knows only the past, and may up-rate."
    )
    for name, trials in groups.items():
        if trials:
            _add_analysis(page, result, name, trials, currency)
    if scaled := [trial for trial in result.trials if trial.swing != 1]:
        page.heading("Scaled price swings")
        shown = result.sweep.planned(scaled[0].swing)
        lines = {f"Swing × {t.swing:g}": t for t in result.trials if t.scenario in shown}
        page.figure(_by_limit(lines, currency), f"{tables.scenario_text(shown[0])}: stopping.")
        for sheet in tables.best_sheets(scaled, currency):
            sheet.add_to(page)
    page.heading("Wakes")
    _wake_sheet(result).add_to(page)
    return page


def _key_figure(trial: Trial, currency: str) -> KeyFigure:
    best = trial.best(by_npv=True)
    return KeyFigure(
        tables.scenario_text(trial.scenario),
        f"{tables.gain_text(best['planner'], True)} M {currency}",
        f"NPV gain of the planner; {tables.gain_text(best[PUBLISHED], True)} by a published rule",
    )


def _add_analysis(
    page: Page, result: Strategies, name: str, trials: list[Trial], currency: str
) -> None:
    page.heading(tables.ANALYSIS_TITLES[name])
    page.paragraph(_EXPLANATIONS[name])
    for sheet in tables.best_sheets(trials, currency):
        sheet.add_to(page)
    lines = {tables.scenario_text(trial.scenario): trial for trial in trials}
    page.figure(_by_limit(lines, currency), "Stopping under a price, in any wake.")
    best = max(trials, key=lambda trial: trial.best(False)[PUBLISHED].income_per_cost_ratio)
    caption = f"{tables.scenario_text(best.scenario)}: the published rule at each wake limit."
    page.figure(_by_wake(best, currency), caption)
    if name == REDESIGN:
        tables.price_limit_sheet(tables.usual_trial(result, REDESIGN), currency).add_to(page)


def _stops(trial: Trial, wake_limit: int) -> dict[float, Row]:
    return {
        row.rule.price_limit: row
        for row in trial.rows
        if row.policy == PUBLISHED
        and row.rule
        and (row.rule.mode, row.rule.wake_limit) == (STOP, wake_limit)
        and np.isfinite(row.rule.price_limit)
    }


def _by_limit(trials: dict[str, Trial], currency: str) -> Figure:
    return _gains({label: _stops(t, WAKE_DEGREES) for label, t in trials.items()}, None, currency)


def _by_wake(trial: Trial, currency: str) -> Figure:
    limits = range(WAKE_DEGREES, FREE - 1, -1)
    return _gains({f"Wakes up to degree {n}": _stops(trial, n) for n in limits}, trial, currency)


def _gains(lines: dict[str, dict[float, Row]], planned: Trial | None, currency: str) -> Figure:
    with new_figure(height_in=3.6) as figure:
        panels = figure.subplots(1, 2)
        for axes, by_npv in zip(panels, (False, True), strict=True):
            for label, rows in lines.items():
                gains = [_gain(row, by_npv) for row in rows.values()]
                axes.plot(list(rows), gains, marker=".", label=label)
            if planned:
                gain = _gain(planned.best(by_npv)["planner"], by_npv)
                axes.axhline(gain, color=INK, linewidth=1.0, label="Planner")
            _dress(axes, by_npv, currency)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _gain(row: Row, by_npv: bool) -> float:
    return row.npv_gain / 1e6 if by_npv else 100 * (row.income_per_cost_ratio - 1)


def _dress(axes: Axes, by_npv: bool, currency: str) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_title(f"Gain in NPV, M {currency}" if by_npv else "Gain in income over cost, %")
    axes.set_xlabel(f"Price limit, {currency}/MWh")


def _wake_sheet(result: Strategies) -> Sheet:
    return Sheet(
        "Share of the hours at each wake degree; 1 is free wind",
        ["Turbine", *map(str, range(FREE, WAKE_DEGREES + 1))],
        [[name, *(f"{s:.1%}" for s in shares)] for name, shares in result.wake_shares.items()],
    )
