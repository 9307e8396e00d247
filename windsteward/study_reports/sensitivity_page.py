"""The HTML report of the sensitivity study."""

import numpy as np
from matplotlib.figure import Figure

from adapters.reports.page import Page
from adapters.reports.plots import BLUE, INK, ORANGE, new_figure
from studies.financing.sensitivity import Sensitivity
from windsteward.study_reports.sensitivity import (
    FACTOR_TITLES,
    OUTPUT_TITLES,
    base_text,
    factor_sheet,
)
from windsteward.study_reports.sheet import number


def sensitivity_page(result: Sensitivity, currency: str, notes: list[str]) -> Page:
    page = Page("Sensitivity", base_text(result, currency))
    for note in notes:
        page.note(note)
    for output in ("profit", "payback_years", "interest"):
        page.heading(OUTPUT_TITLES[output])
        caption = (
            f"{OUTPUT_TITLES[output]} with each factor raised and lowered, the strongest on top."
        )
        page.figure(_tornado(result, output), caption)
    page.heading("All figures")
    factor_sheet(result, currency).add_to(page)
    page.paragraph("Gain is the profit over running as normal, with the same change to the factor.")
    return page


def _tornado(result: Sensitivity, output: str) -> Figure:
    change = np.array([row[f"{output}_change_percent"] for row in result.rows]).reshape(-1, 2)
    width = np.nan_to_num(change)
    order = np.argsort(np.abs(width).sum(axis=1), kind="stable")
    labels = [
        f"{FACTOR_TITLES[row['factor']]}, ±{row['change_percent']:g}%" for row in result.rows[::2]
    ]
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
        axes.set_xlabel(f"Change in {OUTPUT_TITLES[output].lower()}, %")
        axes.margins(x=0.1)
        axes.grid(axis="y", visible=False)
        axes.legend(loc="lower right")
    return figure
