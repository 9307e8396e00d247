"""Who stands in whose wake, and how deep."""

import math

import numpy as np
from scipy.ndimage import map_coordinates

from controller.signals import Floats
from simulators.wake_table import (
    DISTANCES_D,
    OFFSETS,
    THRUST_COEFFICIENTS,
    TURBULENCE_INTENSITIES,
    reach_d,
    wake_table,
)

_MEMORY_S = 1800.0


class Wakes:
    """A wake follows the thrust that its turbine had when that air passed it."""

    def __init__(self, x_m: Floats, y_m: Floats, diameter_m: Floats, period_s: float) -> None:
        east_m, north_m = x_m - x_m[:, None], y_m - y_m[:, None]
        distance_d = np.hypot(east_m, north_m) / diameter_m[:, None]
        pairs = np.nonzero((distance_d > 0) & (distance_d < DISTANCES_D[-1]))
        self._source, self._target = pairs
        self._east_m, self._north_m = east_m[pairs], north_m[pairs]
        self._reach_m = reach_d(distance_d[pairs]) * diameter_m[self._source]
        self._distance_place = _place(distance_d[pairs], DISTANCES_D)
        self._period_s = period_s
        self._thrust_history = np.zeros((round(_MEMORY_S / period_s), len(x_m)))
        self._periods = 0
        self._added_turbulence = np.zeros(len(x_m))
        self._table = wake_table() if len(self._source) else np.empty(0)

    def settle(self, thrust_coefficient: Floats) -> None:
        """Take it that the turbines have long had this thrust."""
        self._thrust_history[:] = thrust_coefficient

    def step(
        self, thrust_coefficient: Floats, speed_m_s: float, direction_deg: float, turbulence: float
    ) -> tuple[Floats, Floats]:
        """Once a period: each turbine's share of the free wind, and its added turbulence."""
        history = self._thrust_history
        self._periods += 1
        history[self._periods % len(history)] = thrust_coefficient

        sine, cosine = math.sin(math.radians(direction_deg)), math.cos(math.radians(direction_deg))
        downwind_m = -self._east_m * sine - self._north_m * cosine
        offset = np.abs(self._east_m * cosine - self._north_m * sine) / self._reach_m
        waked = np.flatnonzero((downwind_m > 0) & (offset < 1))
        count = len(thrust_coefficient)
        if not len(waked):
            self._added_turbulence = np.zeros(count)
            return np.ones(count), self._added_turbulence

        source, target = self._source[waked], self._target[waked]
        delay = (downwind_m[waked] / (max(speed_m_s, 1.0) * self._period_s)).astype(np.int64)
        thrust = history[
            (self._periods - np.minimum(delay, len(history) - 1)) % len(history), source
        ]
        place = [
            self._distance_place[waked],
            _place(offset[waked], OFFSETS),
            _place(thrust, THRUST_COEFFICIENTS),
        ]
        # As in FLORIS: a wake recovers by the turbulence at its source, deficits add in squares,
        # and the most turbulent wake counts.
        deficit = self._look_up(0, place, np.hypot(turbulence, self._added_turbulence[source]))
        added = self._look_up(1, place, np.full(len(waked), turbulence))
        self._added_turbulence = np.zeros(count)
        np.maximum.at(self._added_turbulence, target, added)
        combined = np.sqrt(np.bincount(target, deficit**2, count))
        return np.maximum(1 - combined, 0.1), self._added_turbulence

    def _look_up(self, quantity: int, place: list[Floats], turbulence: Floats) -> Floats:
        coordinates = np.array([*place, _place(turbulence, TURBULENCE_INTENSITIES)])
        found: Floats = map_coordinates(self._table[quantity], coordinates, order=1, mode="nearest")
        return found


def _place(values: Floats, axis: Floats) -> Floats:
    return np.interp(values, axis, np.arange(len(axis)))
