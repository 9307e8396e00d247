"""When a plan is due: one for each delivery day, and another when there is a reason.

APScheduler's cron trigger marks the daily time. On the wall clock its scheduler fires the job, and
in simulation and replay the plant's time drives the same trigger.
"""

import math
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from apscheduler.triggers.cron import CronTrigger

from config.market import Market
from controller.planning.planner import Planner

_RETRY_AFTER_S = 600.0


class PlanTiming:
    def __init__(self, market: Market) -> None:
        self._zone, self._plan_at = ZoneInfo(market.timezone), market.plan_at
        at = market.plan_at
        self.trigger = CronTrigger(
            hour=at.hour, minute=at.minute, second=at.second, timezone=self._zone
        )
        self._next_fire_s = self._last_time_s = -math.inf
        self._calendar_fired = True  # so that a plan missed while the daemon was down is caught up
        self._wanted_from_s = math.inf
        self._awaited_s: float | None = None
        self._had_no_price = False

    def delivery_day(self, time_s: float) -> date:
        """The latest day that should have been planned by this time."""
        today = datetime.fromtimestamp(time_s, self._zone).date()
        planned_s = datetime.combine(today, self._plan_at, self._zone).timestamp()
        return today + timedelta(days=time_s >= planned_s)

    def fire(self) -> None:
        """The calendar job. Firing twice, as at a change of the clocks, still makes one plan."""
        self._calendar_fired = True

    def follow_plant_time(self, time_s: float) -> None:
        if time_s >= self._next_fire_s or time_s < self._last_time_s:
            self.fire()
            after = datetime.fromtimestamp(math.floor(time_s) + 1, self._zone)
            self._next_fire_s = self.trigger.get_next_fire_time(None, after).timestamp()
        self._last_time_s = time_s

    def want_now(self) -> None:
        self._wanted_from_s = -math.inf

    def note_failure(self, time_s: float) -> None:
        self._wanted_from_s = min(self._wanted_from_s, time_s + _RETRY_AFTER_S)

    def take_due(self, time_s: float, planner: Planner) -> bool:
        """Whether to start a plan now."""
        is_due = time_s >= self._wanted_from_s
        if self._awaited_s is not None:
            is_due |= not math.isnan(planner.price_per_mwh(self._awaited_s))
        if self._had_no_price and planner.plan and planner.plan.blind:
            is_due |= not math.isnan(planner.price_per_mwh(time_s))
        fired, self._calendar_fired = self._calendar_fired, False
        if fired:
            planned_day = planner.plan and self.delivery_day(planner.plan.made_at_s)
            is_due |= planned_day != self.delivery_day(time_s)
        if is_due:
            self._wanted_from_s = math.inf
        if is_due or fired:
            # A day whose auction is late is planned on the outlook, and again when it comes.
            noon_s = datetime.combine(self.delivery_day(time_s), time(12), self._zone).timestamp()
            self._awaited_s = noon_s if math.isnan(planner.price_per_mwh(noon_s)) else None
            self._had_no_price = math.isnan(planner.price_per_mwh(time_s))
        return is_due
