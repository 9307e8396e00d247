"""The HTML report of the load study."""

import math
from collections.abc import Sequence

import numpy as np

from adapters.reports.page import Page
from adapters.reports.plots import new_figure
from config.turbines import TurbineType
from studies.load_study import LoadStudy
from windsteward.study_reports.loads import sheets


def loads_page(type_name: str, kind: TurbineType, study: LoadStudy, notes: Sequence[str]) -> Page:
    page = Page(
        f"Load study: {type_name}",
        f"{study.case_count:,} load cases, weighted to {kind.design_life_years:g} years of "
        f"Rayleigh wind with a mean of {kind.design_mean_wind_m_s:g} m/s.",
    )
    for note in notes:
        page.note(note)
    for sheet in sheets(kind, study):
        sheet.add_to(page)
    page.paragraph("Extremes are as they occurred: not extrapolated, and with no safety factor.")
    page.heading("The modes table")
    table = study.table
    panels = {"Power, MW": table.power_w / 1e6}
    panels |= zip(table.channel_names, np.moveaxis(table.relative_damage_rate, 2, 0), strict=True)
    row_count = math.ceil(len(panels) / 2)
    with new_figure(height_in=2.4 * row_count) as figure:
        for place, (title, values) in enumerate(panels.items(), start=1):
            axes = figure.add_subplot(row_count, 2, place, title=title, xlabel="Wind speed, m/s")
            lines = axes.plot(table.wind_speed_m_s, values.T)
        figure.legend(lines, table.mode_names, loc="outside upper right", ncols=len(lines))
        page.figure(
            figure,
            "Power, and each channel's rate of damage. A rate of 1 spends the budget in exactly "
            "the design life.",
        )
    return page
