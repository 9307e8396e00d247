"""A load study as JSON, as tables, and as files."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from adapters.files.modes import write_modes
from adapters.reports.page import Page
from adapters.reports.plots import new_figure
from config.turbines import TurbineType
from controller.units import JOULES_PER_MWH, SECONDS_PER_YEAR
from studies.load_study import LoadStudy
from windsteward.study_reports.output import StudyFolder
from windsteward.study_reports.sheet import Sheet, number

TABLES = ("modes", "lifetime")


def summary(type_name: str, study: LoadStudy, notes: Sequence[str]) -> dict[str, Any]:
    return {
        "type": type_name,
        "cases": study.case_count,
        "notes": list(notes),
        "modes": {
            mode: {
                "energy_mwh_per_year": _energy_mwh(study, index),
                "channels": dict(_channel_figures(study, index)),
            }
            for index, mode in enumerate(study.table.mode_names)
        },
    }


def _energy_mwh(study: LoadStudy, mode: int) -> float:
    return float(study.mean_power_w[mode]) * SECONDS_PER_YEAR / JOULES_PER_MWH


def _channel_figures(study: LoadStudy, mode: int) -> Iterator[tuple[str, dict[str, float]]]:
    figures = {
        "equivalent_load_knm": study.equivalent_load_nm / 1e3,
        "load_ratio": study.load_ratio,
        "life_used": study.life_used,
        "lowest_knm": study.lowest_nm / 1e3,
        "highest_knm": study.highest_nm / 1e3,
    }
    for channel, name in enumerate(study.table.channel_names):
        yield name, {key: float(values[mode, channel]) for key, values in figures.items()}


def sheets(kind: TurbineType, study: LoadStudy) -> list[Sheet]:
    stop, normal, *others = modes = study.table.mode_names
    channels = list(enumerate(study.table.channel_names))
    loads = [
        [
            name,
            f"{kind.channels[name].wohler_exponent:g}",
            number(study.equivalent_load_nm[1, channel] / 1e3, ",.0f"),
            *(
                number(ratio - 1, "+.2%")
                for ratio in study.load_ratio[[*range(2, len(modes)), 0], channel]
            ),
        ]
        for channel, name in channels
    ]
    life = [[name, *(f"{used:.1%}" for used in study.life_used[:, c])] for c, name in channels]
    life.append(
        ["Energy, MWh a year", *(f"{_energy_mwh(study, m):,.0f}" for m in range(len(modes)))]
    )
    extremes = [
        [name, *map(_span_knm, study.lowest_nm[:, c], study.highest_nm[:, c])]
        for c, name in channels
    ]
    life_title = f"Share of the budget used by {kind.design_life_years:g} years in one mode"
    return [
        Sheet(
            "Lifetime equivalent loads", ["Channel", "m", f"{normal}, kNm", *others, stop], loads
        ),
        Sheet(life_title, ["Channel", *modes], life),
        Sheet("Extremes in these cases, kNm", ["Channel", *modes], extremes),
    ]


def _span_knm(lowest_nm: float, highest_nm: float) -> str:
    return f"{lowest_nm / 1e3:,.0f} to {highest_nm / 1e3:,.0f}" if math.isfinite(lowest_nm) else "–"


def write_files(
    folder: StudyFolder, type_name: str, kind: TurbineType, study: LoadStudy, notes: Sequence[str]
) -> None:
    write_modes(folder.table_paths["modes"], study.table)
    rows = [
        {"mode": mode, "channel": channel, **figures}
        for index, mode in enumerate(study.table.mode_names)
        for channel, figures in _channel_figures(study, index)
    ]
    folder.write(_page(type_name, kind, study, notes), {"lifetime": rows})


def _page(type_name: str, kind: TurbineType, study: LoadStudy, notes: Sequence[str]) -> Page:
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
