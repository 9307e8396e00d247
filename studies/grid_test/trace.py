"""What a test records, and the figures that are read from it.

Powers are per unit of the farm's rated power. The figures come out in percent of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from controller.signals import Floats

MINUTE_S = 60.0


@dataclass(frozen=True, slots=True)
class Trace:
    time_s: Floats  # since the test began
    power: Floats
    reactive: Floats
    frequency_hz: Floats
    voltage_pu: Floats
    available: Floats  # at the turbines
    reserve: Floats  # available less delivered, at the turbines
    expected_power: Floats  # NaN where nothing is expected
    expected_reactive: Floats
    turbine_power: Floats  # [sample, turbine]

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def step_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    @property
    def elapsed_s(self) -> Floats:
        """Since whatever was done just before this stretch."""
        return self.time_s - float(self.time_s[0]) + self.step_s

    def last_minute(self, values: Floats) -> Floats:
        return values[-round(MINUTE_S / self.step_s) :]

    def mean(self, values: Floats) -> float:
        return float(self.last_minute(values).mean())

    def smoothed(self, values: Floats, over_s: float = 1.0) -> Floats:
        """A centred running mean, which takes out the 3p ripple."""
        half = round(over_s / self.step_s / 2)
        padded = np.pad(values, half, mode="edge")
        window = np.full(2 * half + 1, 1 / (2 * half + 1))
        return np.convolve(padded, window, mode="valid").astype(np.float64)

    def power_error(self) -> float:
        return 100 * abs(self.mean(self.power - self.expected_power))

    def reactive_error(self) -> float:
        return 100 * abs(self.mean(self.reactive - self.expected_reactive))

    def unsteadiness(self, values: Floats) -> float:
        return 100 * float(self.last_minute(self.smoothed(values)).std())

    def time_to_cover(self, values: Floats, start: float, goal: float) -> float:
        """When `values` first get from `start` to `goal`; the whole stretch if they never do."""
        there = np.flatnonzero((values - goal) * np.sign(goal - start) >= 0)
        return float(self.elapsed_s[there[0] if len(there) else -1])

    def time_to_leave(self, start: float, direction: float, margin: float) -> float:
        """When the power has moved `margin` from `start` for good, so that ripple cannot count."""
        not_yet = np.flatnonzero((self.power - start) * np.sign(direction) < margin)
        return float(self.step_s * (not_yet[-1] + 2 if len(not_yet) else 1))

    def slope_per_minute(self, from_s: float, to_s: float) -> float:
        """Of the power, by least squares."""
        first = min(round(from_s / self.step_s), len(self.time_s) - 2)
        within = slice(first, max(round(to_s / self.step_s), first + 2))
        per_s = np.polyfit(self.time_s[within], self.power[within], 1)[0]
        return 100 * MINUTE_S * abs(float(per_s))
