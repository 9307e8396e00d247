"""Exact, unbinned rainflow counting (ASTM E1049), whole or in blocks.

The four-point form is used, because it needs no look-ahead. The residue is a stack of turning
points whose top is the latest sample. That top may move on, but only away from the point under
it, so a cycle that it closes stays closed. The residue is therefore the whole state, and any
split into blocks closes the same cycles in the same order. Counting the residue's ranges as half
cycles gives the standard's result.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from controller.signals import Floats

# Long signals go through in pieces whose turning points stay in the processor's cache.
_PIECE_SAMPLES = 4096


@dataclass(frozen=True, slots=True)
class Cycles:
    ranges: Floats
    means: Floats
    counts: Floats  # 1 for a closed cycle, 0.5 for a range of the residue


def count_cycles(signal: ArrayLike) -> Cycles:
    """The cycles of a whole signal. Samples that are not finite are skipped."""
    samples = np.ascontiguousarray(signal, dtype=np.float64)
    # Untouched pages cost nothing, so each buffer gets room for the worst case.
    residue = np.empty(samples.size + 1)
    ranges, means = np.empty((2, samples.size + 1))
    turns = np.empty(_PIECE_SAMPLES + 2)
    depth = closed = 0
    for start in range(0, samples.size, _PIECE_SAMPLES):
        piece = samples[start : start + _PIECE_SAMPLES]
        depth, closed = close_cycles(piece, residue, depth, turns, ranges, means, closed)
    points = residue[:depth]
    total = closed + max(depth - 1, 0)
    ranges[closed:total] = np.abs(np.diff(points))
    means[closed:total] = (points[1:] + points[:-1]) / 2
    counts = np.ones(total)
    counts[closed:] = 0.5
    return Cycles(ranges[:total], means[:total], counts)


@njit(cache=True, nogil=True)
def close_cycles(
    samples: Floats,
    residue: Floats,
    depth: int,
    turns: Floats,
    ranges: Floats,
    means: Floats,
    closed: int,
) -> tuple[int, int]:
    """Push samples onto `residue[:depth]`, and append the cycles that close after `closed`.

    Returns the new depth and the new number of closed cycles. `residue` needs room for every
    sample, and the scratch array `turns` for two more.
    """
    start = 0
    # Until the signal has moved, it has no direction.
    while depth < 2 and start < samples.size:
        sample = samples[start]
        if np.isfinite(sample) and (depth == 0 or sample != residue[0]):
            residue[depth] = sample
            depth += 1
        start += 1
    if depth < 2:
        return depth, closed

    depth -= 1
    latest = residue[depth]
    rising = latest > residue[depth - 1]
    turn_count = 0
    for sample in samples[start:]:
        # Flat peaks, as in quantised signals, are one turning point.
        if sample == latest or not np.isfinite(sample):
            continue
        # Written without a branch, since noise makes turns unpredictable.
        now_rising = sample > latest
        turns[turn_count] = latest
        turn_count += now_rising != rising
        latest, rising = sample, now_rising
    turns[turn_count] = latest

    for point in turns[: turn_count + 1]:
        while depth >= 3:
            first, second = residue[depth - 2], residue[depth - 1]
            inner = abs(first - second)
            if inner > abs(second - point) or inner > abs(residue[depth - 3] - first):
                break
            ranges[closed] = inner
            means[closed] = (first + second) / 2
            closed += 1
            depth -= 2
        residue[depth] = point
        depth += 1
    return depth, closed
