"""Miner's sum on a Wöhler curve with one slope: N = (S0 / range)^m."""

import numpy as np

from controller.fatigue.rainflow import Cycles


def miner_sum(
    cycles: Cycles, wohler_exponent: float, design_load: float, design_cycles: float
) -> float:
    """Damage, where 1 is `design_cycles` ranges of `design_load`."""
    relative = cycles.ranges / design_load
    return float(np.sum(cycles.counts * relative**wohler_exponent) / design_cycles)


def equivalent_load(cycles: Cycles, wohler_exponent: float, equivalent_cycles: float) -> float:
    """The range that does the same damage in `equivalent_cycles` cycles."""
    if not cycles.ranges.size:
        return 0.0
    # Scaled by the largest range, so that no unit or exponent can overflow.
    largest = float(cycles.ranges.max())
    damage = miner_sum(cycles, wohler_exponent, largest, equivalent_cycles)
    return largest * float(damage ** (1 / wohler_exponent))
