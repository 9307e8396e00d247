"""One cycle of the LIDAR rotation: watch every turbine's yaw, correct it, and move the LIDARs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from config.site import Site
from controller.commands import Command, Handler
from controller.fleet import Fleet
from controller.handover import Conditions
from controller.journal import Journal
from controller.signals import Bools, MarketSeries, Snapshot, TurbineSignals, TurbineState
from controller.state import State, Stateful
from controller.yaw.corrections import Corrections
from controller.yaw.lifecycle import Lifecycle
from controller.yaw.losses import Machine
from controller.yaw.orders import OrderBook
from controller.yaw.scheduler import Scheduler
from controller.yaw.summary import summarise
from controller.yaw.survey import Survey
from controller.yaw.work_days import WorkDays

# Yaw error changes over months, so a fast control cycle need not pay for it every time.
_SAMPLE_EVERY_S = 1.0
_REVIEW_EVERY_S = 60.0


@dataclass(frozen=True, slots=True)
class YawStep:
    held: Bools  # people are at work on it
    vane_offsets_deg: Mapping[int, float]  # to write in this cycle


class Rotation:
    def __init__(self, site: Site, fleet: Fleet, journal: Journal) -> None:
        self._site, self._fleet = site, fleet
        machines = [Machine.of(kind, site.lidar) for kind in fleet.types]
        self._days = WorkDays(site, machines[0])
        self._book = OrderBook(site.lidar, self._days, journal)
        self._corrections = Corrections(site, fleet, journal)
        self._survey = Survey(site, fleet, journal, self._corrections)
        self._life = Lifecycle(site, fleet, journal, self._book, self._survey)
        self._scheduler = Scheduler(
            site, fleet, journal, machines, self._days, self._book, self._life, self._survey
        )
        self._time_s = 0.0
        self._unsampled_s = 0.0
        self._until_review_s = 0.0
        self._follows_site = False
        self._held = self._carrying = np.zeros(fleet.count, dtype=np.bool_)

    @property
    def handlers(self) -> dict[str, Handler]:
        handlers = self._life.handlers | self._corrections.handlers
        return {kind: partial(self._carry_out, handler) for kind, handler in handlers.items()}

    def _carry_out(self, handler: Handler, command: Command, time_s: float) -> str:
        self._follow_site(time_s)
        message = handler(command, time_s)
        self._note_places()
        self._until_review_s = 0.0
        return message

    def observe_market(self, series: MarketSeries) -> None:
        """Prices from a file. Those of the plant come with the snapshot."""
        if self._site.lidar.units:
            self._days.observe(series)

    def step(
        self, snapshot: Snapshot, conditions: Conditions, curtailed: Bools, elapsed_s: float
    ) -> YawStep:
        """`curtailed`: the turbine was held under its available power in the last cycle."""
        self._time_s = time_s = snapshot.time_s
        self._follow_site(time_s)
        if snapshot.market is not None:
            self.observe_market(snapshot.market)
        self._unsampled_s += elapsed_s
        if self._unsampled_s >= _SAMPLE_EVERY_S:
            self._sample(snapshot.turbines, conditions, curtailed)
        offsets_deg = {}
        if self._corrections.corrections:
            reachable = conditions.fresh & ~self._held
            reachable &= snapshot.turbines.state != TurbineState.MAINTENANCE.value
            offsets_deg = self._corrections.writes(reachable, elapsed_s, time_s)
        self._until_review_s -= elapsed_s
        if self._until_review_s <= 0:
            self._until_review_s = _REVIEW_EVERY_S
            self._scheduler.review(time_s)
            self._corrections.raise_alarms()
        return YawStep(self._held, offsets_deg)

    def _sample(self, signals: TurbineSignals, conditions: Conditions, curtailed: Bools) -> None:
        span_s, self._unsampled_s = self._unsampled_s, 0.0
        completed = self._survey.add(
            signals, conditions, curtailed, self._held, self._carrying, span_s, self._time_s
        )
        for unit in self._life.units.values() if completed else ():
            if unit.turbine and (turbine := self._fleet.names.index(unit.turbine)) in completed:
                is_first = not unit.has_measured
                if self._survey.conclude(turbine, unit.since_s, is_first, self._time_s):
                    unit.has_measured = True

    def _follow_site(self, time_s: float) -> None:
        if not self._follows_site:
            self._life.follow_site(time_s)
            self._note_places()
            self._follows_site = True

    def _note_places(self) -> None:
        self._held, self._carrying = self._life.held(), self._life.carrying()

    def summary(self) -> dict[str, Any]:
        """Plain JSON values, with None for what is unknown."""
        return summarise(
            self._site, self._time_s, self._survey, self._life, self._book, self._scheduler
        )

    def _parts(self) -> dict[str, Stateful]:
        return {
            "days": self._days,
            "orders": self._book,
            "corrections": self._corrections,
            "survey": self._survey,
            "lidars": self._life,
        }

    def save(self) -> State:
        clocks = {"clocks_s": [self._time_s, self._unsampled_s, self._until_review_s]}
        return clocks | {name: part.save() for name, part in self._parts().items()}

    def restore(self, state: State) -> None:
        self._time_s, self._unsampled_s, self._until_review_s = state["clocks_s"]
        for name, part in self._parts().items():
            part.restore(state[name])
        self._follows_site = False
        if self._time_s:
            self._follow_site(self._time_s)
