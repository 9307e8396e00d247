"""Exact, unbinned rainflow counting (ASTM E1049), whole or in blocks.

The four-point form is used, because it needs no look-ahead. The residue is a stack of turning
points whose top is the latest sample. That top may move on, but only away from the point under
it, so a cycle that it closes stays closed. The residue is therefore the whole state, and any
split into blocks closes the same cycles in the same order. Counting the residue's ranges as half
cycles gives the standard's result.

The kernels count in unsigned integers, which spares a test for a negative index at each access.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy import uint64
from numpy.typing import ArrayLike, NDArray

from controller.signals import Floats

_ZERO, _ONE, _TWO, _THREE = map(uint64, range(4))
# Long signals go through in pieces whose turning points stay in the processor's cache.
_PIECE_SAMPLES = 8192
_SIEVES = 4


@dataclass(frozen=True, slots=True)
class Cycles:
    """In no particular order."""

    ranges: Floats
    means: Floats
    counts: Floats  # 1 for a closed cycle, 0.5 for a range of the residue


def count_cycles(signal: ArrayLike) -> Cycles:
    """The cycles of a whole signal. Samples that are not finite are skipped."""
    samples = np.ascontiguousarray(signal, dtype=np.float64)
    # Untouched pages cost nothing, so each buffer gets room for the worst case.
    residue = np.empty(samples.size + 1)
    ranges, means = np.empty((2, samples.size + 1))
    depth, closed = map(int, _close_in_pieces(samples, residue, ranges, means))
    points = residue[:depth]
    total = closed + max(depth - 1, 0)
    ranges[closed:total] = np.abs(np.diff(points))
    means[closed:total] = (points[1:] + points[:-1]) / 2
    counts = np.ones(total)
    counts[closed:] = 0.5
    return Cycles(ranges[:total], means[:total], counts)


@njit(cache=True, nogil=True)
def _close_in_pieces(
    samples: Floats, residue: Floats, ranges: Floats, means: Floats
) -> tuple[uint64, uint64]:
    turns, marks = np.empty(_PIECE_SAMPLES + 1), np.empty(_PIECE_SAMPLES + 1, np.uint8)
    places = np.empty(_PIECE_SAMPLES + 1, np.uint32)
    depth = closed = _ZERO
    for start in range(0, samples.size, _PIECE_SAMPLES):
        depth, count = find_turns(samples[start : start + _PIECE_SAMPLES], residue, depth, turns)
        for _ in range(_SIEVES):
            if count > _THREE:
                count, closed = _sieve(turns, count, marks, places, ranges, means, closed)
        depth, closed = close_cycles(turns, count, residue, depth, ranges, means, closed)
    return depth, closed


@njit(inline="always")
def find_turns(
    samples: Floats, residue: Floats, depth: uint64, turns: Floats
) -> tuple[uint64, uint64]:
    """Move the top of `residue[:depth]` and the samples' turning points into `turns`.

    Returns the new depth and the number of turns, which is at most one more than the samples.
    """
    start, size = _ZERO, uint64(samples.size)
    # Until the signal has moved, it has no direction.
    while depth < _TWO and start < size:
        sample = samples[start]
        if np.isfinite(sample) and (depth == _ZERO or sample != residue[0]):
            residue[depth] = sample
            depth += _ONE
        start += _ONE
    count = _ZERO
    if depth >= _TWO:
        depth -= _ONE
        latest = residue[depth]
        rising = uint64(latest > residue[depth - _ONE])
        for index in range(start, size):
            sample = samples[index]
            # Taking away zero makes infinity NaN, and one test then skips both. It also skips a
            # repeat, so that a flat peak, as in a quantised signal, is one turning point.
            finite = sample - (sample - sample)
            if (finite > latest) | (finite < latest):
                # Written without a branch, since noise makes turns unpredictable.
                now_rising = uint64(sample > latest)
                turns[count] = latest
                count += now_rising ^ rising
                latest, rising = sample, now_rising
        turns[count] = latest
        count += _ONE
    return depth, count


@njit(inline="always")
def _sieve(
    turns: Floats,
    count: uint64,
    marks: NDArray[np.uint8],
    places: NDArray[np.uint32],
    ranges: Floats,
    means: Floats,
    closed: uint64,
) -> tuple[uint64, uint64]:
    """Close every range that lies within both its neighbours. Returns the turns left and `closed`.

    The stack would close the same cycles, in another order and with a branch that noise defeats.
    """
    marks[0] = marks[count - _ONE] = marks[count - _TWO] = 0
    for index in range(_ONE, count - _TWO):
        before, first = turns[index - _ONE], turns[index]
        second, after = turns[index + _ONE], turns[index + _TWO]
        inner = abs(first - second)
        # Of two equal neighbours only the first is taken, for they share a point.
        marks[index] = (inner < abs(before - first)) & (inner <= abs(second - after))
    found, kept = _ZERO, _ONE
    for index in range(_ONE, count - _TWO):
        places[found] = index
        found += marks[index]
    for cycle in range(found):
        first, second = turns[places[cycle]], turns[places[cycle] + _ONE]
        ranges[closed + cycle], means[closed + cycle] = abs(first - second), (first + second) / 2
    for index in range(_ONE, count):
        turns[kept] = turns[index]
        kept += _ONE - uint64(marks[index] | marks[index - _ONE])
    return kept, closed + found


@njit(inline="always")
def close_cycles(
    turns: Floats,
    count: uint64,
    residue: Floats,
    depth: uint64,
    ranges: Floats,
    means: Floats,
    closed: uint64,
) -> tuple[uint64, uint64]:
    """Push `turns[:count]` onto `residue[:depth]`, and append the cycles that close after `closed`.

    Returns the new depth and the new number of closed cycles. `residue` needs room for every turn.
    """
    for index in range(count):
        point = turns[index]
        while depth >= _THREE:
            first, second = residue[depth - _TWO], residue[depth - _ONE]
            inner = abs(first - second)
            if inner > min(abs(second - point), abs(residue[depth - _THREE] - first)):
                break
            ranges[closed] = inner
            means[closed] = (first + second) / 2
            closed += _ONE
            depth -= _TWO
        residue[depth] = point
        depth += _ONE
    return depth, closed
