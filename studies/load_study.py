"""Lifetime equivalent loads, extremes and a modes table, from a set of load cases.

The method is that of design load case 1.2 in IEC 61400-1. Each wind speed stands for the bin
around it, and a bin's share of the life comes from a Rayleigh distribution. Outside cut-in and
cut-out every mode is a stopped turbine.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from config.errors import InputError
from config.turbines import NORMAL, STOP, TurbineType
from controller.fatigue.damage import miner_sum
from controller.fatigue.rainflow import count_cycles
from controller.planning.modes_table import ModesTable
from controller.signals import Floats
from controller.units import SECONDS_PER_YEAR

_EDGE_M_S = 0.1  # the table goes from running to stopped over this much wind


@dataclass(frozen=True, slots=True)
class Case:
    mode: str
    wind_speed_m_s: float
    weight: float = 1.0  # against the other cases of its mode and wind speed


@dataclass(frozen=True, slots=True)
class CountedCase:
    """What is kept of a case's time series. Arrays run over the type's channels."""

    case: Case
    duration_s: float
    mean_power_w: float
    damage: Floats
    lowest_nm: Floats
    highest_nm: Floats


@dataclass(frozen=True, slots=True)
class LoadStudy:
    """Arrays are [mode, channel], in the order of the table."""

    table: ModesTable
    case_count: int
    mean_power_w: Floats  # [mode]
    life_used: Floats  # the Miner sum of a whole design life in that mode
    equivalent_load_nm: Floats
    # NaN for a stop that had no cases.
    lowest_nm: Floats
    highest_nm: Floats

    @property
    def load_ratio(self) -> Floats:
        """Over normal mode; NaN for a channel that has no cycles there."""
        normal_nm = self.equivalent_load_nm[self.table.mode_names.index(NORMAL)]
        return self.equivalent_load_nm / np.where(normal_nm > 0, normal_nm, np.nan)


def count_case(
    kind: TurbineType, case: Case, moments_nm: Sequence[Floats], duration_s: float, power_w: float
) -> CountedCase:
    damage = [
        miner_sum(count_cycles(signal), c.wohler_exponent, c.design_load_knm * 1e3, c.design_cycles)
        for signal, c in zip(moments_nm, kind.channels.values(), strict=True)
    ]
    lowest_nm, highest_nm = np.min(moments_nm, axis=1), np.max(moments_nm, axis=1)
    return CountedCase(case, duration_s, power_w, np.array(damage), lowest_nm, highest_nm)


def check_cases(kind: TurbineType, cases: Sequence[Case]) -> None:
    """Modes are compared bin by bin, so each needs the wind speeds that the others have."""
    cut_in_m_s, cut_out_m_s = _operating_range_m_s(kind)
    running = [case for case in cases if case.mode != STOP]
    speeds_m_s = {case.wind_speed_m_s for case in running}
    if not any(cut_in_m_s <= speed <= cut_out_m_s for speed in speeds_m_s):
        raise InputError(
            f"has no running case between cut-in and cut-out, {cut_in_m_s:g} to "
            f"{cut_out_m_s:g} m/s; add cases of the mode '{NORMAL}'"
        )
    for mode in dict.fromkeys([NORMAL, *(case.mode for case in running)]):
        if lacking := speeds_m_s - {case.wind_speed_m_s for case in running if case.mode == mode}:
            raise InputError(
                f"mode '{mode}' has no case at {min(lacking):g} m/s; add one, or list another "
                "mode's file again where the two run alike"
            )


def study_loads(kind: TurbineType, counted: Sequence[CountedCase]) -> LoadStudy:
    check_cases(kind, [each.case for each in counted])
    studied = {STOP, *(each.case.mode for each in counted)}
    modes = tuple(mode for mode in (STOP, NORMAL, *kind.modes) if mode in studied)
    by_mode = [[each for each in counted if each.case.mode == mode] for mode in modes]
    stop, *running = (_Bins.of(kind, cases) for cases in by_mode)

    cut_in_m_s, cut_out_m_s = _operating_range_m_s(kind)
    idling = stop.mean(kind, 0, cut_in_m_s) + stop.mean(kind, cut_out_m_s, math.inf)
    means = np.array(
        [
            stop.mean(kind, 0, math.inf),
            *(idling + bins.mean(kind, cut_in_m_s, cut_out_m_s) for bins in running),
        ]
    )
    channels = kind.channels.values()
    design_nm = 1e3 * np.array([channel.design_load_knm for channel in channels])
    exponent = np.array([channel.wohler_exponent for channel in channels])
    none = np.full(len(channels), np.nan)
    return LoadStudy(
        table=_modes_table(kind, modes, stop, running),
        case_count=len(counted),
        mean_power_w=means[:, 0],
        life_used=means[:, 1:],
        equivalent_load_nm=design_nm * means[:, 1:] ** (1 / exponent),
        lowest_nm=np.array([np.min([c.lowest_nm for c in m] or [none], axis=0) for m in by_mode]),
        highest_nm=np.array([np.max([c.highest_nm for c in m] or [none], axis=0) for m in by_mode]),
    )


@dataclass(frozen=True, slots=True)
class _Bins:
    """One mode's power and relative damage rates, [wind, (power, channels…)]."""

    wind_speed_m_s: Floats
    values: Floats

    @classmethod
    def of(cls, kind: TurbineType, cases: Sequence[CountedCase]) -> "_Bins":
        if not cases:
            return cls(np.zeros(1), np.zeros((1, 1 + len(kind.channels))))
        life_s = kind.design_life_years * SECONDS_PER_YEAR
        rows = np.array([[c.mean_power_w, *(c.damage * life_s / c.duration_s)] for c in cases])
        case_m_s, weight = np.array([(c.case.wind_speed_m_s, c.case.weight) for c in cases]).T
        speeds_m_s = np.unique(case_m_s)
        means = [np.average(rows, 0, weight * (case_m_s == speed)) for speed in speeds_m_s]
        return cls(speeds_m_s, np.array(means))

    def mean(self, kind: TurbineType, from_m_s: float, to_m_s: float) -> Floats:
        """What the winds in a range add to the lifetime mean. The end bins reach to its ends."""
        between_m_s = (self.wind_speed_m_s[1:] + self.wind_speed_m_s[:-1]) / 2
        edges_m_s = np.clip([from_m_s, *between_m_s, to_m_s], from_m_s, to_m_s)
        above = np.exp(-np.pi / 4 * (edges_m_s / kind.design_mean_wind_m_s) ** 2)
        mean: Floats = -np.diff(above) @ self.values
        return mean

    def at(self, wind_m_s: Floats) -> Floats:
        return np.transpose([np.interp(wind_m_s, self.wind_speed_m_s, v) for v in self.values.T])


def _modes_table(
    kind: TurbineType, modes: tuple[str, ...], stop: _Bins, running: Sequence[_Bins]
) -> ModesTable:
    cut_in_m_s, cut_out_m_s = _operating_range_m_s(kind)
    edges_m_s = [max(cut_in_m_s - _EDGE_M_S, 0.0), cut_in_m_s, cut_out_m_s, cut_out_m_s + _EDGE_M_S]
    wind_m_s = np.unique([*edges_m_s, *stop.wind_speed_m_s, *running[0].wind_speed_m_s])
    runs = (wind_m_s >= cut_in_m_s) & (wind_m_s <= cut_out_m_s)
    stopped = stop.at(wind_m_s)
    values = np.array(
        [stopped, *(np.where(runs[:, None], b.at(wind_m_s), stopped) for b in running)]
    )
    # More digits than these would only be the seeds'.
    values = np.strings.mod("%.5g", values).astype(np.float64)
    return ModesTable(modes, tuple(kind.channels), wind_m_s, values[..., 0], values[..., 1:])


def _operating_range_m_s(kind: TurbineType) -> tuple[float, float]:
    return kind.power_curve.wind_speed_m_s[0], kind.power_curve.wind_speed_m_s[-1]
