"""The wind and turbulence that a decision for the next hour should stand on."""

from collections.abc import Sequence
from math import exp

import numpy as np

from controller.handover import Conditions
from controller.signals import Floats
from controller.state import State, restore_by_name

MEMORY_S = 900.0


class SlowWeather:
    """Fading means of the ten-minute figures, which wobble too much to stop a turbine by."""

    def __init__(self, turbine_names: Sequence[str]) -> None:
        self._names = tuple(turbine_names)
        self._means = np.full((len(self._names), 2), np.nan)
        self._time_s = 0.0

    def update(self, time_s: float, conditions: Conditions) -> tuple[Floats, Floats]:
        """Each turbine's wind speed and turbulence intensity; NaN where the latest is unknown."""
        latest = np.column_stack([conditions.wind_speed_m_s, conditions.turbulence_intensity])
        latest[~np.isfinite(latest)] = np.nan
        kept = exp(-abs(time_s - self._time_s) / MEMORY_S)
        means = np.where(np.isnan(self._means), latest, latest + kept * (self._means - latest))
        self._means, self._time_s = np.where(conditions.fresh[:, None], means, np.nan), time_s
        return means[:, 0], means[:, 1]

    def save(self) -> State:
        return {"turbines": list(self._names), "means": self._means.copy(), "time_s": self._time_s}

    def restore(self, state: State) -> None:
        restore_by_name(self._means, state["means"], (self._names, state["turbines"]))
        self._time_s = state["time_s"]
