"""The HTML report of the financing study."""

import numpy as np
from matplotlib.figure import Figure

from adapters.reports.page import KeyFigure, Page
from adapters.reports.plots import BLUE, GREEN, GREY, INK, ORANGE, RED, new_figure
from studies.financing.accounts import miner_sums, pro_forma
from studies.financing.asset import DOWN, MIDDLE, UP
from studies.financing.debt import DAYS_PER_YEAR
from studies.financing.schedule import Schedule
from studies.financing.study import Comparison, Financing, describe_case
from studies.financing.uncertainty import PERCENTILES
from windsteward.study_reports import financing as tables
from windsteward.study_reports.sheet import number

_SHOWN_CHANNELS = 4
_SHOWN_PROFILE_DAYS = 2 * DAYS_PER_YEAR


def financing_page(result: Financing, currency: str, notes: list[str]) -> Page:
    steady, varying = result.steady, result.varying
    page = Page("Financing", tables.case_text(describe_case(steady.baseline), currency))
    for note in notes:
        page.note(note)
    page.key_figures(_key_figures(steady, currency))

    page.heading("Front-loading")
    page.paragraph(
        "Up-rating early clears the debt sooner, and de-rating late gives the fatigue back. The "
        "linear model takes a tenth more rating to cost a tenth more life. The per-channel model "
        "raises each load to its Wöhler exponent, and keeps every channel within its budget."
    )
    tables.comparison_sheet(steady, currency).add_to(page)
    page.figure(_split_figure(steady, currency), "Front-loading by the linear model.")

    page.heading("What it costs the turbine")
    tables.wear_sheet(steady, currency).add_to(page)
    page.figure(_wear_figure(steady.given or steady.optimal), "Its most worn channels.")

    page.heading("Two price thresholds")
    page.paragraph(
        "When the price varies, the dearest days are up-rated and the cheapest de-rated."
    )
    tables.comparison_sheet(varying, currency).add_to(page)
    page.figure(
        _threshold_figure(varying.optimal, currency), "Each day's mode, by the linear model."
    )

    page.heading("Price uncertainty")
    page.paragraph(
        "A price drawn once for life is the wider risk, since yearly draws average out. The "
        "10th percentile is the profit that nine lives in ten exceed, which lenders call P90."
    )
    tables.percentile_sheet(result, currency).add_to(page)
    page.figure(_percentile_figure(result, currency), "Profit of the linear model's schedule.")

    page.heading("Year by year")
    page.figure(_pro_forma_figure(steady, currency), "Where each year's margin goes.")
    for name in ("baseline", "optimal"):
        tables.pro_forma_sheet(steady.schedules[name], tables.TITLES[name], currency).add_to(page)
    return page


def _key_figures(comparison: Comparison, currency: str) -> list[KeyFigure]:
    baseline, optimal, per_channel, *_ = comparison.summary().values()
    name, worst = max(optimal["channels"].items(), key=lambda item: item[1]["life_consumed"])
    return [
        KeyFigure("Gain, linear model", number(optimal["gain"], "+,.0f"), currency),
        KeyFigure("Gain, per channel", number(per_channel["gain"], "+,.0f"), currency),
        KeyFigure(
            "Payback, years",
            number(optimal["payback_years"], ".2f"),
            f"{number(baseline['payback_years'], '.2f')} in normal mode",
        ),
        KeyFigure("Life used, linear schedule", f"{worst['life_consumed']:.0%}", name),
    ]


def _split_figure(comparison: Comparison, currency: str) -> Figure:
    best, baseline = comparison.optimal, comparison.baseline
    years = np.arange(1, len(best.margin) + 1) / DAYS_PER_YEAR
    running_days = round(float(best.share.sum()))
    up_years, profit = comparison.problem.profit_by_up_years(running_days, 41)
    with new_figure() as figure:
        # A worn turbine may have no choice of split to show.
        left, *rest = figure.subplots(1, 1 + int(np.ptp(up_years) > 0.1), squeeze=False)[0]
        for name in ("baseline", "optimal"):
            balance = comparison.schedules[name].repayment.balance
            left.plot(years, balance / 1e6, label=tables.TITLES[name])
        left.axhline(0, color=GREY, linewidth=0.8)
        left.set(xlabel="Years from now", ylabel=f"Balance, M {currency}")
        left.legend()
        for right in rest:
            right.plot(up_years, (profit - baseline.profit) / 1e3)
            right.plot(best.years[UP], (best.profit - baseline.profit) / 1e3, "o", color=ORANGE)
            right.set(xlabel="Years up-rated", ylabel=f"Gain, thousand {currency}")
    return figure


def _wear_figure(schedule: Schedule) -> Figure:
    sums = 100 * miner_sums(schedule)
    years = np.arange(1, len(sums) + 1) / DAYS_PER_YEAR
    with new_figure() as figure:
        axes = figure.subplots()
        for channel in np.argsort(-sums[-1])[:_SHOWN_CHANNELS]:
            axes.plot(years, sums[:, channel], label=schedule.asset.channel_names[channel])
        axes.axhline(100 * schedule.asset.budget, color=INK, linewidth=0.8, label="Budget")
        axes.set(xlabel="Years from now", ylabel="Life consumed, %")
        figure.legend(loc="outside right upper")
    return figure


def _threshold_figure(schedule: Schedule, currency: str) -> Figure:
    price = schedule.price_per_mwh[:_SHOWN_PROFILE_DAYS]
    days = np.arange(len(price))
    modes = {
        UP: ("Up-rated", GREEN, "^"),
        MIDDLE: ("Normal", BLUE, "o"),
        DOWN: ("De-rated", RED, "v"),
    }
    with new_figure() as figure:
        axes = figure.subplots()
        for mode, (label, colour, marker) in modes.items():
            chosen = schedule.share[mode, : len(price)] >= 0.5
            axes.scatter(days[chosen], price[chosen], 8, colour, marker=marker, label=label)
        for threshold in filter(np.isfinite, schedule.thresholds()):
            axes.axhline(threshold, color=GREY, linewidth=0.8)
        axes.set(xlabel="Days from now", ylabel=f"Price, {currency}/MWh")
        figure.legend(loc="outside right upper", markerscale=2)
    return figure


def _percentile_figure(result: Financing, currency: str) -> Figure:
    yearly = np.percentile(result.yearly[:, 1], PERCENTILES)
    with new_figure() as figure:
        axes = figure.subplots()
        axes.plot(result.lasting[:, 1] / 1e6, PERCENTILES, marker="o", label="Drawn once")
        axes.plot(yearly / 1e6, PERCENTILES, marker="s", label="Drawn yearly")
        axes.set(xlabel=f"Profit, M {currency}", ylabel="Percentile")
        axes.legend()
    return figure


def _pro_forma_figure(comparison: Comparison, currency: str) -> Figure:
    parts = {"interest": RED, "principal": BLUE, "profit": GREEN}
    with new_figure() as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, name in zip(panels, ("baseline", "optimal"), strict=True):
            yearly = pro_forma(comparison.schedules[name])
            year, below = np.ceil(yearly["year"]), np.zeros(len(yearly["year"]))
            for part, colour in parts.items():
                height = yearly[part] / 1e6
                bottom = np.where(height < 0, 0.0, below)
                axes.bar(year, height, bottom=bottom, color=colour, label=part.capitalize())
                below += np.maximum(height, 0.0)
            axes.set(title=tables.TITLES[name], xlabel="Year")
            axes.locator_params(axis="x", integer=True)
            axes.use_sticky_edges = False
        panels[0].set_ylabel(f"M {currency}")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    return figure
