"""Yaw error from SCADA alone: below rated wind, power peaks where the rotor truly faces the wind.

With an error e and a vane reading v, power is the curve's times cos³(v + e). So for small angles
log(power / curve) + 1.5 v² falls with v at the slope 3 e. The slope is fitted within bands of the
power curve, which takes out the curve's own errors. It serves to rank turbines, never to correct.
"""

from typing import NamedTuple, Self

import numpy as np

from controller.fleet import Fleet
from controller.kernel import kernel
from controller.signals import Bools, Floats, TurbineSignals
from controller.state import State, restore_by_name
from controller.units import SECONDS_PER_DAY

_COSINE_POWER = 3.0
# Over less, the rotor's inertia blurs the link between vane and power, and hides part of the error.
_BLOCK_S = 300.0
_MEMORY_S = 45 * SECONDS_PER_DAY
# Shares of rated power. Below them the curve is unsure, and above them gusts reach the rating.
_BAND_EDGES = np.array([0.08, 0.14, 0.22, 0.32, 0.45, 0.6, 0.75])
_MOST_VANE_DEG = 25.0
# Beyond these a turbine is held back unannounced, as by ice or another controller.
_MOST_PITCH_DEG = 5.0
_MOST_LOG_RATIO = 0.6
_LEAST_OF_AVAILABLE = 0.85
_LEAST_BLOCKS = 30.0
_UNSURE_SHARE = 0.2  # of the error, for the cosine's power is not always 3


class ScadaEstimate(NamedTuple):
    """NaN for too little data. It is also out by a lasting bias, which only a LIDAR can find."""

    error_deg: Floats
    spread_deg: Floats  # a standard deviation

    @classmethod
    def of(cls, error_deg: Floats, noise_deg: float | Floats) -> Self:
        return cls(error_deg, np.sqrt(noise_deg**2 + (_UNSURE_SHARE * error_deg) ** 2))


class ScadaYaw:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._block_s = 0.0
        # Of power, available and curve power, v and v². A sample that does not count makes v NaN.
        self._block = np.zeros((fleet.count, 5))
        # [turbine, band]: fading sums of 1, x, y, x², xy and y².
        self._sums = np.zeros((fleet.count, _BAND_EDGES.size - 1, 6))

    def add(self, signals: TurbineSignals, usable: Bools, span_s: float) -> None:
        curve_w = self._fleet.curve_power_w(signals.wind_speed_m_s)
        powers_w = signals.power_w, signals.available_power_w, curve_w
        _add_sample(self._block, span_s, usable, *powers_w, signals.vane_deg, signals.pitch_deg)
        self._block_s += span_s
        if self._block_s >= _BLOCK_S:
            self._close_block()

    def _close_block(self) -> None:
        power_w, available_w, curve_w, vane_rad, vane_squared = self._block.T / self._block_s
        band = np.digitize(curve_w / self._fleet.rated_power_w, _BAND_EDGES) - 1
        with np.errstate(all="ignore"):
            log_ratio = np.log(power_w / curve_w)
        kept = np.flatnonzero(
            (band >= 0)
            & (band < _BAND_EDGES.size - 1)
            & ~(power_w < _LEAST_OF_AVAILABLE * available_w)
            & (np.abs(log_ratio) <= _MOST_LOG_RATIO)
            & (np.abs(vane_rad) <= np.radians(_MOST_VANE_DEG))
        )
        x, y = vane_rad[kept], log_ratio[kept] + _COSINE_POWER / 2 * vane_squared[kept]
        self.fade(self._block_s)
        self._sums[kept, band[kept]] += np.array([x**0, x, y, x * x, x * y, y * y]).T
        self._block[:], self._block_s = 0.0, 0.0

    def fade(self, passed_s: float) -> None:
        self._sums *= np.exp(-passed_s / _MEMORY_S)

    def forget(self, turbine: int) -> None:
        """Its vane offset has changed, and with it the error."""
        self._sums[turbine], self._block[turbine] = 0.0, np.nan

    def estimate(self) -> ScadaEstimate:
        count, x, y, xx, xy, yy = self._sums.transpose(2, 0, 1)
        divisor = np.maximum(count, 1e-9)
        spread_x = (xx - x * x / divisor).sum(axis=1)
        spread_xy = (xy - x * y / divisor).sum(axis=1)
        spread_y = (yy - y * y / divisor).sum(axis=1)
        freedom = np.maximum(count - 1, 0.0).sum(axis=1)
        spread_x = np.where((freedom >= _LEAST_BLOCKS) & (spread_x > 1e-6), spread_x, np.nan)
        slope = spread_xy / spread_x
        slope_variance = np.maximum(spread_y - slope * spread_xy, 0.0) / (spread_x * freedom)
        random_deg = np.degrees(np.sqrt(slope_variance) / _COSINE_POWER)
        error_deg = np.degrees(np.arctan(-slope / _COSINE_POWER))
        return ScadaEstimate.of(error_deg, random_deg)

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "block_s": self._block_s,
            "block": self._block.copy(),
            "sums": self._sums.copy(),
        }

    def restore(self, state: State) -> None:
        turbines = (self._fleet.names, state["turbines"])
        self._block_s = state["block_s"]
        restore_by_name(self._block, state["block"], turbines)
        restore_by_name(self._sums, state["sums"], turbines)


@kernel
def _add_sample(
    block: Floats,
    span_s: float,
    usable: Bools,
    power_w: Floats,
    available_w: Floats,
    curve_w: Floats,
    vane_deg: Floats,
    pitch_deg: Floats,
) -> None:
    for turbine, vane in enumerate(vane_deg):
        counts = usable[turbine] and abs(vane) <= 90 and not pitch_deg[turbine] > _MOST_PITCH_DEG
        vane_rad = np.radians(vane) if counts else np.nan
        terms = power_w[turbine], available_w[turbine], curve_w[turbine], vane_rad, vane_rad**2
        for column, term in enumerate(terms):
            block[turbine, column] += span_s * term
