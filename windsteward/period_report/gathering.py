"""Reads what a report needs from the store."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from adapters.periods import QUARTER_HOUR_S, Period, Span
from adapters.store.store import Store
from adapters.totals import Totals, difference, farm_totals_at, life_consumed
from config.errors import InputError
from config.site import Site
from controller.journal import Event
from controller.state import State
from controller.units import SECONDS_PER_DAY

MOST_EVENTS = 100_000
_PARTS = ("measured", "estimated", "life_consumed")


@dataclass(frozen=True, slots=True)
class Step:
    """One bar of a chart. Only a quarter-hour has a `reading`, which was taken at its start."""

    start_s: float
    end_s: float
    totals: Totals
    reading: State | None


@dataclass(frozen=True, slots=True)
class Record:
    site: Site
    name: str
    start_s: float  # the part of the period that the store covers
    end_s: float
    totals: Totals
    step_span: Span | None  # None for quarter-hours
    steps: list[Step]
    turbines: dict[str, State]  # totals and damage in the period; `life_consumed` at its end
    plan: State | None
    alarms: list[Event]
    audits: list[Event]

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.market.timezone)


def gather(site: Site, store: Store, period: Period | None) -> Record:
    """With no period, everything that the store holds."""
    status, first = store.status(), store.first_reading("farm", -math.inf)
    if status is None or first is None:
        raise InputError(f"{store.path}: holds no cycle yet; let `windsteward run` run first")
    zone = ZoneInfo(site.market.timezone)
    from_s, until_s = (period.start_s, period.end_s) if period else (-math.inf, math.inf)
    days = [Period.around(time_s, "day", zone).name for time_s in (first[0], status["time_s"])]
    held = " to ".join(dict.fromkeys(days))
    if period and (from_s > status["time_s"] or until_s <= first[0]):
        raise InputError(f"{store.path}: holds nothing of {period.name}; choose within {held}")
    start_s, end_s = max(from_s, first[0]), min(until_s, status["time_s"])
    length_days = (end_s - start_s) / SECONDS_PER_DAY
    step_span: Span | None = None if length_days <= 3 else "day" if length_days <= 92 else "month"
    edges_s = _edges_s(start_s, end_s, step_span, zone)
    totals = [farm_totals_at(store, status, edge_s) for edge_s in (*edges_s[:-1], until_s)]
    readings = {} if step_span else dict(store.readings("farm", start_s, end_s))
    steps = [
        Step(begin_s, finish_s, difference(after, before), readings.get(begin_s))
        for (begin_s, finish_s), (before, after) in zip(
            pairwise(edges_s), pairwise(totals), strict=True
        )
    ]
    return Record(
        site,
        period.name if period else held,
        start_s,
        end_s,
        difference(totals[-1], totals[0]),
        step_span,
        steps,
        _turbines(store, status, from_s, until_s),
        store.latest_plan(until_s),
        store.events(from_s, until_s, MOST_EVENTS, severities=["alarm"]),
        store.events(from_s, until_s, MOST_EVENTS, severities=["audit"]),
    )


def _edges_s(start_s: float, end_s: float, span: Span | None, zone: ZoneInfo) -> list[float]:
    edges_s = [start_s]
    while len(edges_s) == 1 or edges_s[-1] < end_s:
        last_s = edges_s[-1]
        next_s = Period.around(last_s, span, zone).end_s if span else last_s + QUARTER_HOUR_S
        edges_s.append(min(next_s, end_s))
    return edges_s


def _turbines(
    store: Store, status: dict[str, Any], from_s: float, until_s: float
) -> dict[str, State]:
    ledger = store.ledger()
    before, after = (
        reading[1] if (reading := store.first_reading("turbines", time_s)) else _now(status, ledger)
        for time_s in (from_s, until_s)
    )
    replaced = {
        (row["turbine"], row["channel"]) for row in ledger if from_s <= row["replaced_s"] < until_s
    }
    turbines = difference(after, before)
    for name, turbine in turbines.items():
        turbine["life_consumed"] = after[name]["life_consumed"]
        for channel in turbine["measured"]:
            # A new component's record starts from nothing. The ledger dates only the latest.
            if (name, channel) in replaced or turbine["measured"][channel] < -1e-12:
                for part in ("measured", "estimated"):
                    turbine[part][channel] = after[name][part][channel]
    return turbines


def _now(status: dict[str, Any], ledger: list[dict[str, Any]]) -> State:
    """What a reading of the turbines would hold if it were taken now."""
    turbines = {
        name: turbine["totals"] | {part: {} for part in _PARTS}
        for name, turbine in status["turbines"].items()
    }
    for row in ledger:
        if row["turbine"] in turbines:
            parts = (row["measured"], row["estimated"], life_consumed(row))
            for part, damage in zip(_PARTS, parts, strict=True):
                turbines[row["turbine"]][part][row["channel"]] = damage
    return turbines
