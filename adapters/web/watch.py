"""Watches the daemon's status in the store: how old it is, whether all is well, and its trend."""

import math
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from adapters.store.store import Store
from config.errors import InputError
from config.site import Site

_LOOK_EVERY_S = 0.4
# The status is due every second or every cycle, and a busy disk may hold it up a little.
_STALL_GRACE_S = 5.0
_TREND_POINTS = 900
_METER_PROBLEM = "The meter at the connection point is not sending fresh data."

Status = Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Look:
    status: Status | None
    age_s: float | None
    stalled: bool
    problems: tuple[str, ...]

    @property
    def stale(self) -> bool:
        """Whether nothing from the turbines is up to date, whatever each of them last said."""
        return any(problem != _METER_PROBLEM for problem in self.problems)


class _Age:
    """How long a value has stood, by a clock that nobody sets."""

    def __init__(self) -> None:
        self._value: float | None = None
        self._since_s = 0.0

    def of(self, value: float, now_s: float, first_age_s: float = 0.0) -> float:
        if value != self._value:
            self._since_s = now_s - (first_age_s if self._value is None else 0.0)
            self._value = value
        return now_s - self._since_s


class Watch:
    """Ages are only right if `look` is called every second or so."""

    def __init__(self, site: Site, monotonic_s: Callable[[], float] = time.monotonic) -> None:
        self._site, self._monotonic_s = site, monotonic_s
        self._lock = threading.Lock()
        self._last = Look(None, None, True, ())
        self._looked_s = -math.inf
        self._written, self._plant_time = _Age(), _Age()
        self._trend: deque[Status] = deque(maxlen=_TREND_POINTS)

    def look(self, *, afresh: bool = False) -> Look:
        with self._lock:
            now_s = self._monotonic_s()
            if afresh or now_s - self._looked_s >= _LOOK_EVERY_S:
                self._last, self._looked_s = self._read(now_s), now_s
            return self._last

    def trend(self) -> list[Status]:
        with self._lock:
            return list(self._trend)

    def _read(self, now_s: float) -> Look:
        try:
            with Store(self._site.storage.store_path) as store:
                status = store.status()
        except (InputError, sqlite3.Error) as error:
            return Look(None, None, True, (f"The store cannot be read: {error}.",))
        if status is None:
            return Look(None, None, True, ("The daemon has not finished its first cycle.",))
        written_s = status["written_s"]
        age_s = self._written.of(written_s, now_s, abs(time.time() - written_s))
        standstill_s = self._plant_time.of(status["time_s"], now_s)
        if age_s > _STALL_GRACE_S + 2 * self._site.control.cycle_s:
            return Look(status, age_s, True, (f"No control cycle has run for {_spell(age_s)}.",))
        self._extend_trend(status)
        return Look(status, age_s, False, self._data_problems(status, standstill_s))

    def _data_problems(self, status: Status, standstill_s: float) -> tuple[str, ...]:
        """One silent turbine is an alarm, and not ill health."""
        control = self._site.control
        if not status["connected"]:
            return ("The link to the plant is down.",)
        if standstill_s > control.stale_after_s + control.cycle_s:
            return (f"The plant's clock has stood still for {_spell(standstill_s)}.",)
        problems = []
        if not any(turbine["fresh"] for turbine in status["turbines"].values()):
            problems.append("No turbine is sending fresh data.")
        # Only with full authority does a site need a meter at all.
        if not meter_is_fresh(status, self._site) and self._site.authority == "full":
            problems.append(_METER_PROBLEM)
        return tuple(problems)

    def _extend_trend(self, status: Status) -> None:
        time_s = status["time_s"]
        while self._trend and self._trend[-1]["time_s"] >= time_s:
            self._trend.pop()
        fresh = meter_is_fresh(status, self._site)
        self._trend.append({"time_s": time_s, "meter_fresh": fresh, **status["farm"]})


def meter_is_fresh(status: Status, site: Site) -> bool:
    age_s = status["farm"]["age_s"]
    return age_s is not None and age_s <= site.control.stale_after_s


def _spell(duration_s: float) -> str:
    for unit, length_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if duration_s >= 2 * length_s:
            return f"{duration_s // length_s:.0f} {unit}"
    return f"{duration_s:.0f} s"
