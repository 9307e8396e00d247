"""An export as the control cycles that replay it: ten minutes each, or a little less."""

import math
from dataclasses import dataclass

import numpy as np

from adapters.files.scada.export import Export
from controller.signals import Floats, TurbineSignals

LONGEST_INTERVAL_S = 600.0

_DIRECTIONS = ("nacelle_direction", "wind_direction", "vane")


@dataclass(frozen=True, slots=True)
class Intervals:
    length_s: float
    start_s: Floats
    signals: dict[str, Floats]  # [interval, turbine]
    covered_s: Floats  # [interval, turbine], the time for which the power is known

    def signals_at(self, interval: int) -> TurbineSignals:
        power_w = self.signals["power"][interval]
        unknown = np.full(len(power_w), np.nan)
        return TurbineSignals(
            age_s=np.zeros(len(power_w)),
            state=unknown,
            power_w=power_w,
            available_power_w=unknown,
            reactive_power_var=unknown,
            wind_speed_m_s=self.signals["wind_speed"][interval],
            nacelle_direction_deg=self.signals["nacelle_direction"][interval],
            vane_deg=self.signals["vane"][interval],
            vane_offset_deg=unknown,
            rotor_speed_rad_s=self.signals["rotor_speed"][interval],
            pitch_deg=self.signals["pitch"][interval],
            lidar_direction_deg=unknown,
            lidar_availability=unknown,
        )


def intervals_of(export: Export) -> Intervals:
    """Finer rows are averaged and coarser ones divided, and neither changes the energy."""
    signals = _with_directions(export.signals)
    covered_s = np.isfinite(signals["power"]) * export.step_s
    if export.step_s > LONGEST_INTERVAL_S / 2:
        parts = math.ceil(export.step_s / LONGEST_INTERVAL_S)
        length_s = export.step_s / parts
        return Intervals(
            length_s,
            (export.start_s[:, None] + length_s * np.arange(parts)).ravel(),
            {name: values.repeat(parts, axis=0) for name, values in signals.items()},
            covered_s.repeat(parts, axis=0) / parts,
        )
    start_s, firsts = np.unique(
        export.start_s // LONGEST_INTERVAL_S * LONGEST_INTERVAL_S, return_index=True
    )

    def mean(values: Floats) -> Floats:
        count = np.add.reduceat(np.isfinite(values).astype(np.float64), firsts)
        total: Floats = np.add.reduceat(np.nan_to_num(values), firsts)
        return total / np.where(count > 0, count, np.nan)

    def circular_mean_deg(angle_deg: Floats) -> Floats:
        angle_rad = np.radians(angle_deg)
        return np.degrees(np.arctan2(mean(np.sin(angle_rad)), mean(np.cos(angle_rad))))

    means = {
        name: circular_mean_deg(values) if name in _DIRECTIONS else mean(values)
        for name, values in signals.items()
    }
    return Intervals(LONGEST_INTERVAL_S, start_s, means, np.add.reduceat(covered_s, firsts))


def _with_directions(signals: dict[str, Floats]) -> dict[str, Floats]:
    """The wind's direction is the nacelle's plus the vane's, so any two give the third."""
    nacelle, wind, vane = (signals[name] for name in _DIRECTIONS)
    vane = np.where(np.isnan(vane), wind - nacelle, vane)
    nacelle = np.where(np.isnan(nacelle), wind - np.nan_to_num(vane), nacelle)
    return signals | {"nacelle_direction": nacelle % 360, "vane": (vane + 180) % 360 - 180}
