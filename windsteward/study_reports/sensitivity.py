"""The table, the tornado chart and the page of the sensitivity study."""

import numpy as np
from matplotlib.figure import Figure

from adapters.reports.page import Page
from adapters.reports.plots import BLUE, INK, ORANGE, new_figure
from studies.financing.sensitivity import OUTPUTS, Sensitivity
from windsteward.study_reports.financing import case_text, flat_years, split_text
from windsteward.study_reports.output import Records
from windsteward.study_reports.sheet import Sheet, millions, number

_FACTORS = {
    "capex": "Capex (the debt)",
    "interest_rate": "Interest rate",
    "price": "Price",
    "opex": "Opex",
    "energy": "Energy",
    "uprated_fatigue": "Fatigue when up-rated",
    "derated_fatigue": "Fatigue when de-rated",
}
_OUTPUTS = dict(zip(OUTPUTS, ("Payback", "Profit", "Interest"), strict=True))


def _base_text(result: Sensitivity, currency: str) -> str:
    base = result.base
    return (
        f"{case_text(result.case, currency)} The best schedule by the linear model "
        f"({split_text(base['years'])} years up, normal and down) earns "
        f"{millions(base['profit'])} M {currency} and pays {millions(base['interest'])} M in "
        f"interest. Payback, years: {number(base['payback_years'], '.2f')}."
    )


def _sheet(result: Sensitivity, currency: str) -> Sheet:
    return Sheet(
        "One factor at a time, with the schedule optimised anew",
        ["Factor", "Change", *_OUTPUTS.values(), "Years up / normal / down", f"Gain, M {currency}"],
        [
            [
                _FACTORS[row["factor"]],
                f"{row['change_percent']:+g}%",
                *(number(row[f"{name}_change_percent"] / 100, "+.1%") for name in OUTPUTS),
                split_text(row["years"]),
                millions(row["gain"], "+"),
            ]
            for row in result.rows
        ],
    )


def print_sensitivity(result: Sensitivity, currency: str) -> None:
    print(_base_text(result, currency), end="\n\n")
    _sheet(result, currency).print()


def records(result: Sensitivity) -> Records:
    base = {"factor": "none", "change_percent": 0.0} | result.base
    return [flat_years(row) for row in (base, *result.rows)]


def sensitivity_page(result: Sensitivity, currency: str, notes: list[str]) -> Page:
    page = Page("Sensitivity", _base_text(result, currency))
    for note in notes:
        page.note(note)
    for output in ("profit", "payback_years", "interest"):
        page.heading(_OUTPUTS[output])
        caption = f"{_OUTPUTS[output]} with each factor raised and lowered, the strongest on top."
        page.figure(_tornado(result, output), caption)
    page.heading("All figures")
    _sheet(result, currency).add_to(page)
    page.paragraph("Gain is the profit over running as normal, with the same change to the factor.")
    return page


def _tornado(result: Sensitivity, output: str) -> Figure:
    change = np.array([row[f"{output}_change_percent"] for row in result.rows]).reshape(-1, 2)
    width = np.nan_to_num(change)
    order = np.argsort(np.abs(width).sum(axis=1), kind="stable")
    labels = [f"{_FACTORS[row['factor']]}, ±{row['change_percent']:g}%" for row in result.rows[::2]]
    place = np.arange(len(order))
    with new_figure(height_in=3.0) as figure:
        axes = figure.subplots()
        for side, (label, colour, hatch) in enumerate(
            (("Raised", BLUE, ""), ("Lowered", ORANGE, "//"))
        ):
            bars = axes.barh(
                place + 0.2 - 0.4 * side, width[order, side], 0.4, color=colour, label=label
            )
            for bar in bars:
                bar.set(hatch=hatch, edgecolor="white", linewidth=0)
            texts = [number(value / 100, "+.1%") for value in change[order, side]]
            axes.bar_label(bars, texts, padding=3, fontsize=8)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_yticks(place, [labels[index] for index in order])
        axes.set_xlabel(f"Change in {_OUTPUTS[output].lower()}, %")
        axes.margins(x=0.1)
        axes.grid(axis="y", visible=False)
        axes.legend(loc="lower right")
    return figure
