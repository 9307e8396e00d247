"""The wind and turbulence that a decision for the next hour should stand on."""

from collections.abc import Sequence
from math import exp

import numpy as np

from controller.handover import Conditions
from controller.kernel import kernel
from controller.signals import Bools, Floats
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
        kept, self._time_s = exp(-abs(time_s - self._time_s) / MEMORY_S), time_s
        return (
            _faded(self._means, 0, conditions.wind_speed_m_s, conditions.fresh, kept),
            _faded(self._means, 1, conditions.turbulence_intensity, conditions.fresh, kept),
        )

    def save(self) -> State:
        return {"turbines": list(self._names), "means": self._means.copy(), "time_s": self._time_s}

    def restore(self, state: State) -> None:
        restore_by_name(self._means, state["means"], (self._names, state["turbines"]))
        self._time_s = state["time_s"]


@kernel
def _faded(means: Floats, column: int, latest: Floats, fresh: Bools, kept: float) -> Floats:
    """The new means. Those of a turbine that is not fresh are given once, and then forgotten."""
    faded = np.empty_like(latest)
    for turbine, value in enumerate(latest):
        now, before = value if np.isfinite(value) else np.nan, means[turbine, column]
        faded[turbine] = now if np.isnan(before) else now + kept * (before - now)
        means[turbine, column] = faded[turbine] if fresh[turbine] else np.nan
    return faded
