"""Keeps sensor faults out of the count: one spike, to the power 10, would eat years of budget.

A sample is rejected when it lies outside the plausible range, or further from the last good one
than a structure can move. A storm builds its loads over many samples, and so passes. When the
signal stays at a new level, counting resumes there. A level that the channel has seen before is
a real change that a gap hid. Any other is the sensor's zero moving, and is subtracted.
"""

import numpy as np
from numba import njit
from numpy import uint64

from controller.signals import Floats, Ints

_SAMPLES_TO_SETTLE = 5

# The columns of a channel's memory, which is part of the store's format.
_LAST_GOOD, _LAST_RAW, _ZERO, _LOWEST, _HIGHEST, _SETTLED, _UNCHANGED = range(7)
_FRESH_MEMORY = (np.nan, np.nan, 0.0, np.inf, -np.inf, 0.0, 0.0)


class Screen:
    def __init__(self, lowest_nm: Floats, highest_nm: Floats, largest_step_nm: Floats) -> None:
        self._limits = np.column_stack([lowest_nm, highest_nm, largest_step_nm])
        self.memory = np.tile(_FRESH_MEMORY, (len(self._limits), 1))

    @property
    def unchanged_samples(self) -> Floats:
        """How many samples in a row each channel has repeated."""
        return self.memory[:, _UNCHANGED]

    def clean(self, channels: Ints, samples: Floats) -> tuple[Ints, Ints]:
        """Turn bad samples to NaN in place. Returns each row's good and implausible counts."""
        good, implausible = np.zeros(channels.size, np.int64), np.zeros(channels.size, np.int64)
        _clean_rows(channels, samples, self._limits, self.memory, good, implausible)
        return good, implausible

    def forget(self, channel: int) -> None:
        self.memory[channel] = _FRESH_MEMORY


@njit(cache=True)
def _clean_rows(
    channels: Ints, samples: Floats, limits: Floats, memory: Floats, good: Ints, implausible: Ints
) -> None:
    for row in range(uint64(channels.size)):
        floor, ceiling, step = limits[channels[row]]
        kept, good_count = memory[channels[row]], 0
        last_good, last_raw, zero, lowest, highest, settled, unchanged = kept
        for index in range(uint64(samples.shape[1])):
            raw = samples[row, index]
            samples[row, index] = np.nan
            if not floor <= raw <= ceiling:
                implausible[row] += not np.isnan(raw)
                continue
            unchanged = unchanged + 1 if raw == last_raw else 0.0
            is_smooth = abs(raw - last_raw) <= step
            last_raw = raw
            if abs(raw - zero - last_good) > step:
                settled = settled + 1 if is_smooth else 1.0
                if settled < _SAMPLES_TO_SETTLE:
                    implausible[row] += 1
                    continue
                if lowest - step <= raw <= highest + step:
                    zero = 0.0
                elif not lowest - step <= raw - zero <= highest + step:
                    zero = raw - last_good
            settled = 0.0
            last_good = samples[row, index] = raw - zero
            lowest, highest = min(lowest, last_good), max(highest, last_good)
            good_count += 1
        good[row] = good_count
        kept[_LAST_GOOD], kept[_LAST_RAW], kept[_ZERO] = last_good, last_raw, zero
        kept[_LOWEST], kept[_HIGHEST] = lowest, highest
        kept[_SETTLED], kept[_UNCHANGED] = settled, unchanged
