"""Turns the latest signals into the conditions that each turbine is living through."""

import numpy as np

from config.site import Site
from controller.fleet import STOP_MODE, Fleet
from controller.handover import Conditions
from controller.signals import Bools, Floats, Ints, TurbineSignals, TurbineState
from controller.state import State, restore_by_name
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
        self._wakes = WakeDegrees(fleet.x_m, fleet.y_m, fleet.rotor_diameter_m)
        self._design_wind_m_s = fleet.per_turbine(lambda kind: kind.design_mean_wind_m_s)
        # Fading sums of 1, wind and wind squared for each turbine.
        self._wind_sums = np.zeros((fleet.count, 3))
        self._direction_sums = np.zeros(2)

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
        has_wind = is_recent & _is_plausible_wind(signals.wind_speed_m_s)
        wind_m_s = np.where(has_wind, signals.wind_speed_m_s, 0.0)
        step_s = elapsed_s or self._cycle_s
        # A longer step is an outage, or a row of ten-minute means: the past says nothing of now.
        kept = np.exp(-step_s / _MEMORY_S) if step_s <= _MEMORY_S else 0.0
        gain = 1 - kept if kept else self._cycle_s / (_MEMORY_S + self._cycle_s)
        self._wind_sums *= kept
        self._wind_sums += gain * np.array([has_wind, wind_m_s, wind_m_s**2]).T

        # Directions are averaged as vectors, or 359° and 1° would make 180°.
        direction_rad = np.radians(signals.nacelle_direction_deg + np.nan_to_num(signals.vane_deg))
        direction_rad = direction_rad[is_recent & np.isfinite(direction_rad)]
        if direction_rad.size:
            latest = np.array([np.sin(direction_rad).mean(), np.cos(direction_rad).mean()])
            self._direction_sums = kept * self._direction_sums + gain * latest
        direction_deg = np.nan
        if self._direction_sums.any():
            direction_deg = float(np.degrees(np.arctan2(*self._direction_sums)) % 360)

        # A turbine that says nothing is taken to be running: that never undercharges it.
        has_state = is_recent & np.isfinite(signals.state)
        running = np.where(
            has_state,
            (signals.state >= TurbineState.STARTING) & (signals.state <= TurbineState.STOPPING),
            ~(is_recent & (signals.power_w <= 0)),
        )
        mean_m_s, turbulence = self._wind_statistics()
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

    def _wind_statistics(self) -> tuple[Floats, Floats]:
        weight, total, squares = self._wind_sums.T
        is_known = weight > min(_WEIGHT_FOR_MEAN, self._cycle_s / (2 * _MEMORY_S))
        weight = np.where(is_known, weight, np.nan)
        mean_m_s = total / weight
        variance = np.maximum(squares / weight - mean_m_s**2, 0.0)
        has_spread = (
            (weight > _WEIGHT_FOR_TURBULENCE) & (variance > _LEAST_VARIANCE) & (mean_m_s > 0)
        )
        turbulence = np.sqrt(variance) / np.where(has_spread, mean_m_s, np.nan)
        fallback_m_s = mean_m_s[is_known].mean() if is_known.any() else self._design_wind_m_s
        return np.where(is_known, mean_m_s, fallback_m_s), turbulence

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "wind_sums": self._wind_sums.copy(),
            "direction_sums": self._direction_sums.copy(),
        }

    def restore(self, state: State) -> None:
        restore_by_name(self._wind_sums, state["wind_sums"], (self._fleet.names, state["turbines"]))
        self._direction_sums = state["direction_sums"].copy()


def _is_plausible_wind(wind_speed_m_s: Floats) -> Bools:
    return (wind_speed_m_s >= 0) & (wind_speed_m_s <= _HIGHEST_PLAUSIBLE_WIND_M_S)
