"""A load study as JSON and as tables."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from config.turbines import TurbineType
from controller.units import JOULES_PER_MWH, SECONDS_PER_YEAR
from studies.load_study import LoadStudy
from windsteward.study_reports.output import Records
from windsteward.study_reports.sheet import Sheet, number

CSV_TABLES = ("modes", "lifetime")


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


def lifetime_records(study: LoadStudy) -> Records:
    return [
        {"mode": mode, "channel": channel, **figures}
        for index, mode in enumerate(study.table.mode_names)
        for channel, figures in _channel_figures(study, index)
    ]
