"""Streaming rainflow damage for many channels at once."""

import numpy as np
from numba import njit
from numpy import uint64

from controller.fatigue.rainflow import close_cycles, find_turns
from controller.fatigue.spectrum import LOWEST_OCTAVE, SPECTRUM_BINS
from controller.signals import Floats, Ints

_FIRST_BIN_BITS = (1023 + LOWEST_OCTAVE) * 4


class StreamingCounter:
    """Channel i has a damage of 1 after `design_cycles[i]` ranges of `design_load[i]`."""

    def __init__(self, wohler_exponent: Floats, design_load: Floats, design_cycles: Floats) -> None:
        self.wohler_exponent = wohler_exponent
        self.design_load = design_load
        self.design_cycles = design_cycles
        self.closed_damage = np.zeros(design_load.size)
        self.spectrum = np.zeros((design_load.size, SPECTRUM_BINS), dtype=np.int64)
        self._residues = np.zeros((design_load.size, 0))
        self._depths = np.zeros(design_load.size, dtype=np.int64)

    def feed(self, channels: Ints, samples: Floats) -> None:
        """Count `samples[row]` on `channels[row]`, row by row. Samples that are NaN are skipped."""
        done = 0
        while True:
            done += _count_rows(
                channels[done:],
                np.ascontiguousarray(samples[done:], dtype=np.float64),
                self._residues,
                self._depths,
                self.wohler_exponent,
                self.design_load,
                self.design_cycles,
                self.closed_damage,
                self.spectrum,
            )
            if done == channels.size:
                return
            self._make_room(int(self._depths.max()) + samples.shape[1])

    def damage(self) -> Floats:
        """Closed cycles, plus the residue as half cycles. More samples never lower it."""
        points = self._residues[:, : self._depths.max()]
        in_residue = np.arange(1, points.shape[1]) < self._depths[:, None]
        channel = np.nonzero(in_residue)[0]
        relative = np.abs(np.diff(points))[in_residue] / self.design_load[channel]
        halves = np.bincount(channel, relative ** self.wohler_exponent[channel], len(points)) / 2
        return self.closed_damage + halves / self.design_cycles

    def residues(self) -> list[Floats]:
        points = self._residues[:, : self._depths.max()].copy()
        return [row[:depth] for row, depth in zip(points, self._depths.tolist(), strict=True)]

    def restore_channel(self, channel: int, residue: Floats, closed_damage: float) -> None:
        self._make_room(residue.size)
        self._residues[channel, : residue.size] = residue
        self._depths[channel] = residue.size
        self.closed_damage[channel] = closed_damage

    def _make_room(self, points: int) -> None:
        # A signal that rings down leaves every swing in the residue, so there is no fixed bound.
        if points > self._residues.shape[1]:
            kept = self._residues[:, : self._depths.max()]
            self._residues = np.zeros((len(kept), 2 * points))
            self._residues[:, : kept.shape[1]] = kept


@njit(cache=True, error_model="numpy")
def _count_rows(
    channels: Ints,
    samples: Floats,
    residues: Floats,
    depths: Ints,
    wohler_exponent: Floats,
    design_load: Floats,
    design_cycles: Floats,
    closed_damage: Floats,
    spectrum: Ints,
) -> int:
    """Returns the number of rows counted, which stops short at a residue that needs more room."""
    length = samples.shape[1]
    turns = np.empty(length + 1)
    ranges, means = np.empty(residues.shape[1]), np.empty(residues.shape[1])
    # A float's exponent and first two mantissa bits are its spectrum bin, with no logarithm.
    range_bits = ranges.view(np.int64)
    for row in range(channels.size):
        channel = uint64(channels[row])
        if depths[channel] + length > residues.shape[1]:
            return row
        residue = residues[channel]
        depth, count = find_turns(samples[row], residue, uint64(depths[channel]), turns)
        depth, closed = close_cycles(turns, count, residue, depth, ranges, means, uint64(0))
        depths[channel] = depth
        exponent, load = wohler_exponent[channel], design_load[channel]
        damage, cycles = closed_damage[channel], design_cycles[channel]
        for cycle in range(closed):
            damage += _power(ranges[cycle] / load, exponent) / cycles
            spectrum_bin = (range_bits[cycle] >> 50) - _FIRST_BIN_BITS
            spectrum[channel, uint64(min(max(spectrum_bin, 0), SPECTRUM_BINS - 1))] += 1
        closed_damage[channel] = damage
    return channels.size


@njit(inline="always")
def _power(base: float, exponent: float) -> float:
    """Whole powers under 32 are multiplied out, many times faster than pow()."""
    whole = int(exponent)
    if whole != exponent or whole >= 32:
        return float(base**exponent)
    power = 1.0
    for bit in range(5):
        power *= base if whole >> bit & 1 else 1.0
        base *= base
    return power
