"""Turns the latest signals into the conditions that each turbine is living through."""

from math import atan2, degrees, exp, isnan, nan

import numpy as np

from config.site import Site
from controller.fleet import STOP_MODE, Fleet
from controller.handover import Conditions
from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints, TurbineSignals, TurbineState
from controller.state import State, restore_by_name
from controller.wind.heading import mean_heading
from controller.wind.wake_degree import WakeDegrees

# Forgetting with this time constant averages as much as a ten-minute window does.
_MEMORY_S = 300.0
_HIGHEST_PLAUSIBLE_WIND_M_S = 100.0
# With less than a few minutes of wind, its spread says little about the turbulence.
_WEIGHT_FOR_TURBULENCE = 0.4
_WEIGHT_FOR_MEAN = 0.01
_LEAST_VARIANCE = 1e-9  # (m/s)², above rounding error


class ConditionTracker:
    def __init__(self, site: Site, fleet: Fleet) -> None:
        self._fleet = fleet
        self._stale_after_s = max(site.control.stale_after_s, 2 * site.control.cycle_s)
        self._plausible_power_w = 1.5 * fleet.highest_power_w
        self._cycle_s = site.control.cycle_s
        self._least_weight = min(_WEIGHT_FOR_MEAN, self._cycle_s / (2 * _MEMORY_S))
        self._wakes = WakeDegrees(fleet.x_m, fleet.y_m, fleet.rotor_diameter_m)
        self._design_wind_m_s = fleet.per_turbine(lambda kind: kind.design_mean_wind_m_s)
        # Fading sums of 1, wind and wind squared for each turbine.
        self._wind_sums = np.zeros((fleet.count, 3))
        self._direction_sums = [0.0, 0.0]

    def update(
        self,
        signals: TurbineSignals,
        elapsed_s: float,
        rating: Ints,
        loads_fresh: Bools,
        reactive_demand_var: Floats,
    ) -> Conditions:
        """`rating` is the mode that each turbine is in while it runs."""
        is_recent = signals.age_s <= self._stale_after_s
        step_s = elapsed_s or self._cycle_s
        # A longer step is an outage, or a row of ten-minute means: the past says nothing of now.
        kept = exp(-step_s / _MEMORY_S) if step_s <= _MEMORY_S else 0.0
        gain = 1 - kept if kept else self._cycle_s / (_MEMORY_S + self._cycle_s)
        has_wind = _add_wind(self._wind_sums, signals.wind_speed_m_s, is_recent, kept, gain)
        mean_m_s, turbulence = _wind_statistics(
            self._wind_sums, self._least_weight, self._design_wind_m_s
        )
        direction_deg = self._direction_deg(signals, is_recent, kept, gain)
        running = _is_running(is_recent, signals.state, signals.power_w)
        return Conditions(
            fresh=has_wind & (np.abs(signals.power_w) <= self._plausible_power_w),
            loads_fresh=loads_fresh,
            running=running,
            mode=np.where(running, rating, STOP_MODE),
            wind_speed_m_s=mean_m_s,
            turbulence_intensity=turbulence,
            wake_degree=self._wakes.at(direction_deg),
            wind_direction_deg=direction_deg,
            reactive_demand_var=reactive_demand_var,
        )

    def _direction_deg(
        self, signals: TurbineSignals, is_recent: Bools, kept: float, gain: float
    ) -> float:
        sine, cosine = self._direction_sums
        now = mean_heading(signals.nacelle_direction_deg, signals.vane_deg, is_recent)
        if not isnan(now[0]):
            sine, cosine = kept * sine + gain * now[0], kept * cosine + gain * now[1]
            self._direction_sums = [sine, cosine]
        return degrees(atan2(sine, cosine)) % 360 if sine or cosine else nan

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "wind_sums": self._wind_sums.copy(),
            "direction_sums": np.array(self._direction_sums),
        }

    def restore(self, state: State) -> None:
        restore_by_name(self._wind_sums, state["wind_sums"], (self._fleet.names, state["turbines"]))
        self._direction_sums = state["direction_sums"].tolist()


@kernel
def _add_wind(sums: Floats, wind_m_s: Floats, is_recent: Bools, kept: float, gain: float) -> Bools:
    """Returns which turbines have a wind that can be believed."""
    has_wind = np.empty_like(is_recent)
    for turbine, now_m_s in enumerate(wind_m_s):
        has_wind[turbine] = is_recent[turbine] and 0 <= now_m_s <= _HIGHEST_PLAUSIBLE_WIND_M_S
        for power, term in enumerate((1.0, now_m_s, now_m_s**2)):
            sums[turbine, power] *= kept
            sums[turbine, power] += gain * term if has_wind[turbine] else 0.0
    return has_wind


@kernel
def _wind_statistics(
    sums: Floats, least_weight: float, design_m_s: Floats
) -> tuple[Floats, Floats]:
    """Mean wind and turbulence intensity. A turbine with too little wind gets the others' mean."""
    mean_m_s, turbulence = np.empty(len(sums)), np.empty(len(sums))
    known, known_m_s = 0, 0.0
    for turbine in range(len(sums)):
        weight, turbulence[turbine] = sums[turbine, 0], nan
        if weight > least_weight:
            mean_m_s[turbine] = own_m_s = sums[turbine, 1] / weight
            known, known_m_s = known + 1, known_m_s + own_m_s
            variance = sums[turbine, 2] / weight - own_m_s**2
            if weight > _WEIGHT_FOR_TURBULENCE and variance > _LEAST_VARIANCE and own_m_s > 0:
                turbulence[turbine] = np.sqrt(variance) / own_m_s
    for turbine in range(len(sums)):
        if not sums[turbine, 0] > least_weight:
            mean_m_s[turbine] = known_m_s / known if known else design_m_s[turbine]
    return mean_m_s, turbulence


@kernel
def _is_running(is_recent: Bools, state: Floats, power_w: Floats) -> Bools:
    """A turbine that says nothing is taken to be running: that never undercharges it."""
    running = np.empty_like(is_recent)
    for turbine, code in enumerate(state):
        if is_recent[turbine] and np.isfinite(code):
            running[turbine] = TurbineState.STARTING.value <= code <= TurbineState.STOPPING.value
        else:
            running[turbine] = not (is_recent[turbine] and power_w[turbine] <= 0)
    return running
