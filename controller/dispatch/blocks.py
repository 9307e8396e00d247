"""The building blocks of a control loop. Each holds for a time step of any length."""

from math import copysign, exp, isnan

import numpy as np

from controller.kernel import kernel
from controller.signals import Floats


def smoothing(step_s: float, time_constant_s: float) -> float:
    """The share of the gap to its input that a first-order filter closes in one step."""
    return 1.0 - exp(-step_s / time_constant_s) if time_constant_s > 0 else 1.0


@kernel
def filtered(last: Floats, now: Floats, share: float) -> Floats:
    """One step of a first-order filter for each turbine. One that has no past starts at `now`."""
    result = np.empty_like(last)
    for turbine, before in enumerate(last):
        gap = now[turbine] - before
        result[turbine] = now[turbine] if isnan(before) else before + gap * share
    return result


def clamp(value: float, lowest: float, highest: float) -> float:
    return max(lowest, min(value, highest))


def approach(value: float, target: float, most: float) -> float:
    return clamp(target, value - most, value + most)


def beyond(value: float, deadband: float) -> float:
    """The part of `value` that lies outside ±`deadband`."""
    return copysign(max(abs(value) - deadband, 0.0), value)
