"""The building blocks of a control loop. Each holds for a time step of any length."""

from math import copysign, exp


def smoothing(step_s: float, time_constant_s: float) -> float:
    """The share of the gap to its input that a first-order filter closes in one step."""
    return 1.0 - exp(-step_s / time_constant_s) if time_constant_s > 0 else 1.0


def clamp(value: float, lowest: float, highest: float) -> float:
    return max(lowest, min(value, highest))


def approach(value: float, target: float, most: float) -> float:
    return clamp(target, value - most, value + most)


def beyond(value: float, deadband: float) -> float:
    """The part of `value` that lies outside ±`deadband`."""
    return copysign(max(abs(value) - deadband, 0.0), value)
