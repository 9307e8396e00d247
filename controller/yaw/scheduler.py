"""Looks over the LIDARs: issues the orders that the policy asks for, and chases those that slip."""

from typing import Literal

import numpy as np

from config.site import Site
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import Bools, Floats
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, SECONDS_PER_YEAR, iso_utc
from controller.yaw.drift import NORMAL_95, Belief
from controller.yaw.lifecycle import Lifecycle, Unit
from controller.yaw.losses import Machine, Stakes
from controller.yaw.orders import OrderBook
from controller.yaw.policy import Adaptive, FixedStay, Policy, assign, queue
from controller.yaw.survey import Survey
from controller.yaw.work_days import WorkDays

Stage = Literal[
    "in_store", "move_ordered", "fitted", "measuring", "correction_ready",
    "applied", "verified", "removal", "service",
]  # fmt: skip

_STAGE_BY_JOB: dict[str, Stage] = {"fit": "move_ordered", "remove": "removal", "service": "service"}
_STAGE_BY_CORRECTION: dict[str, Stage] = {
    "proposed": "correction_ready",
    "writing": "correction_ready",
    "applied": "applied",
    "verified": "verified",
}
_SILENT_AFTER_S = 2 * SECONDS_PER_DAY
_OVERLONG_AFTER_S = SECONDS_PER_DAY


class Scheduler:
    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        journal: Journal,
        machines: list[Machine],
        days: WorkDays,
        book: OrderBook,
        life: Lifecycle,
        survey: Survey,
    ) -> None:
        self._settings, self._currency = site.lidar, site.market.currency
        self._fleet, self._journal, self._days = fleet, journal, days
        self._book, self._life, self._survey = book, life, survey
        self._stakes = Stakes.of(machines, site.lidar)

    def review(self, time_s: float) -> None:
        if idle := self._life.idle(time_s):
            self._give_orders(idle, time_s)
        self._book.choose_days(time_s)
        for unit in self._life.units.values():
            if (stage := self.stage(unit)) != unit.stage:
                unit.stage = stage
                message = f"{unit.name}: {stage.replace('_', ' ')}."
                self._journal.note(
                    "lidar_stage", message, unit.turbine, lidar=unit.name, stage=stage
                )
        self._raise_alarms(time_s)

    def stage(self, unit: Unit) -> Stage:
        if orders := self._book.open(unit.name):
            return _STAGE_BY_JOB[orders[0].job]
        if unit.turbine is None:
            return "in_store"
        if not unit.has_measured:
            has_data = self._survey.campaigns.hours(self._fleet.names.index(unit.turbine)) > 0
            return "measuring" if has_data else "fitted"
        last = self._survey.corrections.latest(unit.turbine)
        if last is None or (last.changed_s < unit.since_s and last.status != "proposed"):
            return "verified"
        return _STAGE_BY_CORRECTION.get(last.status, "measuring")

    def hindrance(self, time_s: float) -> str | None:
        """Why no LIDAR is sent anywhere yet."""
        left_hours = self._settings.survey_hours - self._survey.watched_s / SECONDS_PER_HOUR
        if left_hours > 0:
            return f"The first move waits for {left_hours:.1f} more hours of SCADA data."
        if self._settings.policy == "adaptive" and self._adaptive(time_s) is None:
            return "Moves wait for prices, or for lidar.margin_per_mwh."
        return None

    def worth(self, belief: Belief, time_s: float) -> tuple[Floats, Floats] | None:
        """The gain and the cost of a visit to each turbine, if a price is known."""
        if (policy := self._adaptive(time_s)) is None:
            return None
        gain = policy.gain(belief, self._years_left(time_s))
        return gain, self._stakes.visit_cost(policy.margin_per_mwh)

    def _adaptive(self, time_s: float) -> Adaptive | None:
        margin_per_mwh = self._days.margin_per_mwh(time_s)
        return None if margin_per_mwh is None else Adaptive(self._stakes, margin_per_mwh)

    def _years_left(self, time_s: float) -> Floats:
        """A turbine that runs on beyond its life is given a year at a time."""
        years_left = (self._fleet.target_s - time_s) / SECONDS_PER_YEAR
        return np.where(years_left > 0, years_left, 1.0)

    def _give_orders(self, idle: list[Unit], time_s: float) -> None:
        adaptive = self._adaptive(time_s) if self._settings.policy == "adaptive" else None
        policy: Policy = adaptive or FixedStay(self._settings.stay_weeks)
        free = []
        for unit in idle:
            if unit.failure:
                self._life.send(unit, None, f"{unit.name} has failed: {unit.failure}.", time_s)
            elif unit.turbine and not self._may_leave(unit, unit.turbine, policy, time_s):
                continue
            elif time_s >= self._life.service_due_s(unit):
                self._life.send(unit, None, f"{unit.name} is due for service.", time_s)
            else:
                free.append(unit)
        if not free or self.hindrance(time_s):
            return
        belief = self._survey.belief(time_s)
        merit = policy.merit(belief, self._years_left(time_s))
        stayed_s = np.array([time_s - unit.since_s if unit.turbine else np.inf for unit in free])
        turn = queue(np.ones(len(free), dtype=np.bool_), stayed_s / SECONDS_PER_YEAR)
        targets, goes = assign(merit, self._taken(time_s), turn)
        for index in np.flatnonzero(goes).tolist():
            turbine = int(targets[index])
            why = self._why(turbine, belief, time_s)
            self._life.send(free[index], self._fleet.names[turbine], why, time_s)

    def _taken(self, time_s: float) -> Bools:
        """A turbine whose correction waits for a person has nothing to gain from another visit."""
        waiting = [it.turbine for it in self._survey.corrections.corrections if it.is_waiting]
        return self._life.taken(time_s) | np.isin(self._fleet.names, waiting)

    def _may_leave(self, unit: Unit, turbine: str, policy: Policy, time_s: float) -> bool:
        is_done = unit.has_measured and not self._survey.corrections.is_unfinished(turbine)
        stayed_years = (time_s - unit.since_s) / SECONDS_PER_YEAR
        return bool(policy.may_leave(np.array(stayed_years), np.array(is_done)))

    def _why(self, turbine: int, belief: Belief, time_s: float) -> str:
        why = (
            f"The yaw error of {self._fleet.names[turbine]} is put at "
            f"{belief.error_deg[turbine]:+.1f}° ± {NORMAL_95 * belief.spread_deg[turbine]:.1f}°"
        )
        if worth := self.worth(belief, time_s):
            gain, cost = (f"{money[turbine]:,.0f} {self._currency}" for money in worth)
            visit = (
                "a first visit may gain up to"
                if belief.is_unvisited[turbine]
                else "a visit should gain"
            )
            return f"{why}; {visit} {gain}, and costs {cost}."
        return f"{why}."

    def _raise_alarms(self, time_s: float) -> None:
        orders, units = self._book.open(), self._life.units.values()
        late = [it for it in orders if it.is_late(time_s)]
        overlong = [
            it
            for it in orders
            if it.status == "started" and time_s - (it.changed_s or time_s) > _OVERLONG_AFTER_S
        ]
        self._alarm(
            "lidar_order_late",
            {
                it.turbine: f"Order {it.id}, {it.title}, was due by {iso_utc(it.due_s)}. "
                "Confirm, postpone or refuse it."
                for it in late
            },
        )
        self._alarm(
            "lidar_work_overlong",
            {
                it.turbine: f"Order {it.id} has held the turbine out of the dispatch for over a "
                "day. If the crew has left, confirm or postpone it."
                for it in overlong
                if it.turbine
            },
        )
        unheard_s = dict(zip(self._fleet.names, self._survey.campaigns.unheard_s, strict=True))
        self._alarm(
            "lidar_silent",
            {
                it.turbine: f"{it.name} has given no good direction for two days. Check it, and "
                "report it as failed if it is."
                for it in units
                if it.turbine and not it.failure and unheard_s[it.turbine] > _SILENT_AFTER_S
            },
        )

    def _alarm(self, kind: str, messages: dict[str | None, str]) -> None:
        standing = [alarm.turbine for alarm in self._journal.alarms if alarm.kind == kind]
        for turbine in dict.fromkeys([*standing, *messages]):
            self._journal.alarm(kind, turbine in messages, messages.get(turbine, ""), turbine)
