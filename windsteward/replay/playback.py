"""A recording as a plant, to be served over OPC UA. It ignores what is written to it."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import structlog

from adapters.recording.segment import read_cycles, read_start
from config.site import Site
from controller.planning import history
from controller.signals import MarketSeries, Setpoints, Snapshot
from windsteward.replay.source import recorded_segments, require_same_farm

_ROUNDING_S = 1e-3


class RecordedPlant:
    """For a site on the wall clock, the recording is moved in time so that it starts now."""

    def __init__(self, source: Path, site: Site, site_path: Path) -> None:
        segments = recorded_segments(source)
        first = read_start(segments[0])
        for start in chain([first], map(read_start, segments[1:])):
            require_same_farm(site, start.site, site_path)
        self._coming: Iterator[Snapshot] = (
            cycle.snapshot for segment in segments for cycle in read_cycles(segment)
        )
        self._latest = next(self._coming)
        self._next: Snapshot | None = self._latest
        self._recorded_s = self._latest.time_s
        self._shift_s = time.time() - self._recorded_s if site.control.clock == "wall" else 0.0
        # A recording that begins at midnight was told the day's prices the day before.
        known = MarketSeries(**first.state["knowledge"]["history"])
        self._market = _not_ended(known, self._recorded_s)

    @property
    def time_s(self) -> float:
        return self._recorded_s + self._shift_s

    def apply(self, setpoints: Setpoints) -> None:
        pass

    def advance(self, duration_s: float) -> Snapshot:
        self._recorded_s += duration_s
        blocks, market, self._market = [], self._market, None
        while self._next and self._next.time_s <= self._recorded_s + _ROUNDING_S:
            self._latest, self._next = self._next, next(self._coming, None)
            blocks += [replace(it, start_s=it.start_s + self._shift_s) for it in self._latest.loads]
            market = self._latest.market or market
            if self._next is None:
                structlog.get_logger().info("the recording has ended; its last values stay")
        if market:
            shift_s = self._shift_s
            market = replace(market, start_s=market.start_s + shift_s, end_s=market.end_s + shift_s)
        return replace(self._latest, time_s=self.time_s, loads=tuple(blocks), market=market)


def _not_ended(series: MarketSeries, time_s: float) -> MarketSeries | None:
    kept = series.end_s > time_s
    return history.rows(series, kept) if kept.any() else None
