"""Today's and tomorrow's prices, with the modes that were and those that the plan would pick."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from adapters.periods import QUARTER_HOUR_S, Period
from adapters.store.store import Store
from adapters.web.watch import Status
from config.site import Site
from config.turbines import NORMAL
from controller.state import State

Ladder = Sequence[dict[str, Any]]


@dataclass(frozen=True, slots=True)
class Quarter:
    start_s: float
    end_s: float
    price_per_mwh: float | None
    wind_speed_m_s: float | None
    modes: dict[str, str] | None  # that were in force; None for a time still to come


@dataclass(frozen=True, slots=True)
class Schedule:
    status: Status
    plan: State | None
    quarters: list[Quarter]

    def of_turbine(self, name: str) -> Iterator[tuple[Quarter, str | None, Ladder]]:
        """Each quarter-hour, with the turbine's mode and its thresholds in that wind."""
        now = self.status["turbines"].get(name, {})
        planned = self.plan["turbines"].get(name, {}) if self.plan else {}
        ladders = planned.get("thresholds", [])
        winds_m_s = [ladder["wind_speed_m_s"] for ladder in ladders]
        midpoints_m_s = np.convolve(winds_m_s, [0.5, 0.5])[1:-1].tolist() if ladders else []
        for quarter in self.quarters:
            wind_m_s = quarter.wind_speed_m_s
            wind_m_s = now.get("wind_speed_m_s") if wind_m_s is None else wind_m_s
            ladder: Ladder = []
            if ladders and wind_m_s is not None and quarter.price_per_mwh is not None:
                ladder = ladders[bisect_left(midpoints_m_s, wind_m_s)]["modes"]
            if quarter.modes is None:
                yield quarter, self._coming_mode(quarter, ladder, now.get("override")), ladder
            else:
                yield quarter, quarter.modes.get(name), ladder

    def _coming_mode(self, quarter: Quarter, ladder: Ladder, override: State | None) -> str | None:
        if override and quarter.start_s < override["until_s"]:
            return str(override["mode"])
        if self.status["paused_by"] is not None:
            return NORMAL
        mode = None
        for rung in ladder:
            lowest = rung["from_price_per_mwh"]
            mode = rung["mode"] if lowest is None or lowest <= quarter.price_per_mwh else mode
        return mode


def read_schedule(site: Site, store: Store, status: Status) -> Schedule:
    now_s = status["time_s"]
    today = Period.around(now_s, "day", ZoneInfo(site.market.timezone))
    history = (store.state_part("knowledge") or {}).get("history")
    ran = {
        time_s: dict(zip(reading["turbines"], reading["modes"], strict=True))
        for time_s, reading in store.readings("farm", today.start_s, now_s)
    }
    ran[now_s // QUARTER_HOUR_S * QUARTER_HOUR_S] = {
        name: turbine["mode"] for name, turbine in status["turbines"].items()
    }
    quarters = [
        Quarter(
            start_s,
            start_s + QUARTER_HOUR_S,
            _known_at(history, "price_per_mwh", start_s),
            _known_at(history, "wind_speed_m_s", start_s),
            ran.get(start_s, {}) if start_s <= now_s else None,
        )
        for start_s in np.arange(today.start_s, today.following().end_s, QUARTER_HOUR_S).tolist()
    ]
    return Schedule(status, store.latest_plan(), quarters)


def _known_at(history: State | None, column: str, time_s: float) -> float | None:
    if history is None:
        return None
    row = np.searchsorted(history["end_s"], time_s, side="right")
    is_covered = row < len(history["end_s"]) and history["start_s"][row] <= time_s
    return float(history[column][row]) if is_covered and isfinite(history[column][row]) else None
