"""Turns load tags into blocks of consecutive samples."""

import math
from collections import deque
from typing import Any

import numpy as np

from config.wire import unpack_block
from controller.signals import Floats, Ints, LoadBlock

_REMEMBERED_BLOCKS = 32
# A server that reports only changes leaves out repeated values. This long a silence is a repeat.
_HOLD_S = 1.0
# How far a channel may lag the turbine's other channels before they go on without it.
_WAIT_S = 3.0


class BlockStream:
    """One turbine's array tag."""

    def __init__(self, turbine: int, channel_count: int, rate_hz: float, counter_bits: int) -> None:
        self._turbine = turbine
        self._channel_count = channel_count
        self._rate_hz = rate_hz
        self._span = 2**counter_bits
        # Counting from 1970 at first gives a sample the same number after a restart.
        self._last_sample, self._last_start_s = 0, 0.0
        self._seen: deque[tuple[int, float]] = deque(maxlen=_REMEMBERED_BLOCKS)

    def take(self, raw: Any, factor: float) -> LoadBlock | None:
        """The block, unless it is empty or came before. Raises ValueError if it is malformed."""
        counter, start_s, samples = unpack_block(raw, self._channel_count)
        if not samples.size or (counter, start_s) in self._seen:
            return None
        self._seen.append((counter, start_s))
        # The time says how often the counter has wrapped, however long the silence was.
        expected = self._last_sample + (start_s - self._last_start_s) * self._rate_hz
        first_sample = counter + self._span * max(round((expected - counter) / self._span), 0)
        self._last_sample, self._last_start_s = first_sample, start_s
        moments_nm = np.multiply(samples, factor, order="C")
        return LoadBlock(self._turbine, first_sample, start_s, moments_nm)


class ScalarStream:
    """One turbine's scalar tags, one a channel, set on a common grid by their source times."""

    def __init__(self, turbine: int, channels: list[str], rate_hz: float) -> None:
        self._turbine = turbine
        self._rate_hz = rate_hz
        self._points: dict[str, dict[int, float]] = {channel: {} for channel in channels}
        self._next_sample: int | None = None
        # Samples are numbered by their time, but the numbers go on when the clock steps back.
        self._renumbering = 0
        self._next_number: int | None = None

    def take(self, channel: str, time_s: float, moment_nm: float) -> None:
        sample = round(time_s * self._rate_hz)
        points = self._points[channel]
        last = next(reversed(points), None)
        if last is None:
            if math.isnan(moment_nm):
                return  # a tag that has no value yet has no time to go by either
        elif sample < last - _WAIT_S * self._rate_hz:
            self._start_again()  # the plant's clock has stepped back
        elif sample <= last:
            if sample < last or points[last] == moment_nm:
                return
            sample += 1  # jitter put two samples in one slot, and either may be a peak
        points[sample] = moment_nm

    def _start_again(self) -> None:
        for points in self._points.values():
            points.clear()
        self._next_sample = None

    def drain(self) -> list[LoadBlock]:
        newest = [max(points) for points in self._points.values() if points]
        if not newest:
            return []
        slowest = min(newest) if len(newest) == len(self._points) else -math.inf
        through = int(max(slowest, max(newest) - _WAIT_S * self._rate_hz))
        first = -1 if self._next_sample is None else self._next_sample
        known = np.array(
            sorted({n for points in self._points.values() for n in points if first <= n <= through})
        )
        if not known.size:
            return []
        breaks = np.flatnonzero(np.diff(known) > _HOLD_S * self._rate_hz) + 1
        spans = [[int(run[0]), int(run[-1])] for run in np.split(known, breaks)]
        if spans[0][0] - first < _HOLD_S * self._rate_hz:
            spans[0][0] = first
        if self._next_sample is None and self._next_number is not None:
            self._renumbering = self._next_number - spans[0][0]
        blocks = [self._block(start, end) for start, end in spans]
        self._next_sample = spans[-1][1] + 1
        self._next_number = self._next_sample + self._renumbering
        for points in self._points.values():
            for sample in [n for n in points if n < self._next_sample][:-1]:
                del points[sample]
        return blocks

    def _block(self, first: int, last: int) -> LoadBlock:
        grid = np.arange(first, last + 1)
        rows = np.array([self._held(points, grid) for points in self._points.values()])
        return LoadBlock(self._turbine, first + self._renumbering, first / self._rate_hz, rows)

    def _held(self, points: dict[int, float], grid: Ints) -> Floats:
        samples, moments = np.array([-math.inf, *points]), np.array([math.nan, *points.values()])
        before = np.searchsorted(samples, grid, side="right") - 1
        is_recent = grid - samples[before] <= _HOLD_S * self._rate_hz
        return np.where(is_recent, moments[before], math.nan)
