"""The LIDAR study's HTML report."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from adapters.reports.page import KeyFigure, Page
from adapters.reports.plots import BLUE, GREEN, GREY, INK, ORANGE, new_figure
from studies.lidar.results import point_record, policy_points
from studies.lidar.search import Point, Study, best_of
from windsteward.study_reports import lidar as words
from windsteward.study_reports.lidar import millions, money_unit, percent


def study_page(study: Study) -> Page:
    page = Page("What a LIDAR fleet is worth", words.verdict(study))
    best = point_record(study.best)
    spread = f"{millions(best['delta_npv_p5'])} to {millions(best['delta_npv_p95'])} in 90% of runs"
    page.key_figures(
        [
            KeyFigure("LIDARs", str(best["lidars"]), f"on stays of {best['stay_weeks']:g} weeks"),
            KeyFigure(f"ΔNPV, {money_unit(study)}", millions(best["delta_npv_mean"]), spread),
            KeyFigure(
                "ROI", percent(best["roi_mean"]), f"on {millions(best['investment'])} million"
            ),
            KeyFigure("Adaptive policy", millions(study.adaptive.mean), "ΔNPV with the same fleet"),
        ]
    )
    page.heading("Fleet size and stay")
    _add_search(page, study)
    page.heading("Policies")
    for sentence in words.lead_sentences(study):
        page.paragraph(sentence)
    _add_distributions(page, study)
    words.policy_sheet(study).add_to(page)
    page.heading("Sensitivities")
    _add_sensitivities(page, study)
    words.sensitivity_sheet(study).add_to(page)
    page.heading("Assumptions")
    page.bullets(words.assumptions(study.experiment.case))
    page.note(
        "The value rests above all on the size of the yaw errors and on how fast they return. "
        "Both are assumed here; the daemon's status shows what your own visits found."
    )
    return page


def _plot_values(axes: Axes, across: list[float], points: list[Point], label: str) -> None:
    low, high = np.array([np.percentile(it.outcome.delta_npv, [5, 95]) for it in points]).T / 1e6
    axes.fill_between(across, low, high, color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(across, [it.mean / 1e6 for it in points], "o-", color=BLUE, ms=4, label=label)
    axes.axhline(0, color=INK, linewidth=0.8, linestyle="-")
    axes.margins(x=0.03)


def _add_search(page: Page, study: Study) -> None:
    by_stay, by_fleet = words.stays_of_best_fleet(study), study.best_by_fleet
    titles = words.POLICY_TITLES
    if len(by_fleet) > 1:
        with new_figure(3.4) as figure:
            axes = figure.subplots()
            _plot_values(axes, [it.lidars for it in by_fleet], by_fleet, titles["published"])
            for it in by_fleet:
                where = it.lidars, it.mean / 1e6
                axes.annotate(
                    f"{it.stay_weeks:g}",
                    where,
                    (0, -13),
                    textcoords="offset points",
                    ha="center",
                    size=8,
                )
            adaptive = np.array([(it.lidars, it.mean / 1e6) for it in study.adaptive_by_fleet])
            axes.plot(*adaptive.T, "s--", color=GREEN, ms=4, label=titles["adaptive"])
            axes.set(xlabel="LIDARs", ylabel=f"ΔNPV, {money_unit(study)}")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.legend(loc="lower center", ncols=2, borderaxespad=1.5)
        page.figure(figure, "Each fleet, with its stay in weeks. The band holds 90% of the runs.")
        words.fleet_sheet(study).add_to(page)
    if len(by_stay) > 1:
        with new_figure(3.0) as figure:
            axes = figure.subplots()
            _plot_values(axes, [it.strategy.step_weeks for it in by_stay], by_stay, "")
            axes.set(xlabel="Stay, weeks", ylabel=f"ΔNPV, {money_unit(study)}")
        page.figure(figure, f"A fleet of {study.best.lidars}. The band holds 90% of the runs.")
    words.stay_sheet(study).add_to(page)


def _add_distributions(page: Page, study: Study) -> None:
    if not study.best.lidars:
        return
    outcomes = {words.POLICY_TITLES[name]: it.outcome for name, it in policy_points(study).items()}
    with new_figure(3.2) as figure:
        money, returns = figure.subplots(1, 2, sharey=True)
        for title, outcome in outcomes.items():
            shares = 100 * (np.arange(outcome.roi.size) + 0.5) / outcome.roi.size
            money.plot(np.sort(outcome.delta_npv) / 1e6, shares, label=title)
            returns.plot(100 * np.sort(outcome.roi), shares)
        money.set(xlabel=f"ΔNPV, {money_unit(study)}", ylabel="Runs below, %")
        returns.set(xlabel="ROI, %")
        figure.legend(loc="outside upper center", ncols=3)
    page.figure(figure, "The distributions of value and of return on investment.")


def _add_sensitivities(page: Page, study: Study) -> None:
    base, label = study.best_by_fleet, f"ΔNPV, {money_unit(study)}"
    if len(base) == 1:
        with new_figure(2.6) as figure:
            axes = figure.subplots()
            values = {
                it.change: best_of(points).mean / 1e6 for it, points in study.sensitivities.items()
            }
            axes.bar_label(axes.barh(list(values), list(values.values())), fmt="%.2f", padding=3)
            axes.axvline(study.best.mean / 1e6, color=INK, linestyle="--", linewidth=1)
            axes.set(xlabel=label)
            axes.margins(x=0.08)
            axes.invert_yaxis()
        page.figure(figure, "One change at a time. The dashed line is the unchanged case.")
        return
    with new_figure(5.0) as figure:
        panels = figure.subplots(2, 3, sharey=True).ravel()
        fleets = [it.lidars for it in base]
        for axes, (variant, points) in zip(panels, study.sensitivities.items(), strict=False):
            axes.plot(fleets, [it.mean / 1e6 for it in base], "--", color=GREY, label="Unchanged")
            axes.plot(fleets, [it.mean / 1e6 for it in points], "-", color=ORANGE, label="Changed")
            peak = best_of(points)
            axes.plot(peak.lidars, peak.mean / 1e6, "o", color=INK, ms=4, label="Best fleet")
            axes.set(title=variant.change, xlabel="LIDARs")
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        panels[0].set(ylabel=label)
        panels[3].set(ylabel=label)
        panels[-1].axis("off")
        panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
    page.figure(figure, "One change at a time, with each fleet at its best stay.")
