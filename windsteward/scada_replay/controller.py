"""The daemon's planner and ledger, stepped in the daemon's order.

An export has no orders, commands or LIDARs, and nothing takes setpoints, so the rest of the
supervisor is left out: it would take most of the time, and change no result.
"""

from collections.abc import Mapping

import numpy as np

from config.site import Site
from controller.conditions import ConditionTracker
from controller.fatigue.ledger import Ledger
from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.handover import Conditions, Exposure
from controller.journal import Journal
from controller.planning.experience import farm_wind_m_s
from controller.planning.life_price import SolverError
from controller.planning.modes_table import ModesTable
from controller.planning.plan import Plan
from controller.planning.planner import Planner
from controller.planning.solve import make_plan
from controller.signals import MarketSeries, TurbineSignals
from controller.units import SECONDS_PER_HOUR
from windsteward.plan_timing import PlanTiming


class ModeController:
    def __init__(self, site: Site, tables: Mapping[str, ModesTable], start_s: float) -> None:
        self.site, self.time_s = site, start_s
        self.fleet = fleet = Fleet(site)
        self.journal = Journal(fleet.names)
        self.ledger = Ledger(site, fleet, self.journal)
        self.ledger.open(start_s)
        self.planner = Planner(site, fleet, self.journal, tables)
        self.mode = np.full(fleet.count, NORMAL_MODE)
        self.plans_made = self.plans_failed = 0
        self._tracker = ConditionTracker(site, fleet)
        self._starts = np.zeros(fleet.count, np.int64)
        self._was_running = np.ones(fleet.count, np.bool_)
        self._timing = PlanTiming(site.market)
        self._ready: Plan | None = None
        self._nobody, self._no_var = np.zeros(fleet.count, np.bool_), np.zeros(fleet.count)

    def observe(self, time_s: float, signals: TurbineSignals) -> Conditions:
        """Charge the time since the last call, and learn the weather from it."""
        elapsed_s, self.time_s, self.journal.time_s = time_s - self.time_s, time_s, time_s
        rating = np.where(self.mode == STOP_MODE, NORMAL_MODE, self.mode)
        conditions = self._tracker.update(signals, elapsed_s, rating, self._nobody, self._no_var)
        expected_per_s = (
            self.planner.expected_damage_per_s(conditions)
            if conditions.fresh.any()
            else self.planner.mean_damage_per_s()
        )
        self.ledger.update((), elapsed_s, expected_per_s, self._nobody)
        self._starts += conditions.running & ~self._was_running
        self._was_running = conditions.running
        if time_s % SECONDS_PER_HOUR < elapsed_s:
            self._learn_hour(time_s - time_s % SECONDS_PER_HOUR, conditions)
        return conditions

    def _learn_hour(self, end_s: float, conditions: Conditions) -> None:
        """With no loads there is only the weather to learn, and one interval an hour tells it."""
        no_loads, zeros = np.zeros(self.fleet.has_channel.shape), np.zeros_like(self._starts)
        exposure = Exposure(
            end_s=end_s,
            duration_s=SECONDS_PER_HOUR,
            steady=self._nobody,
            mode=conditions.mode,
            wind_speed_m_s=np.where(conditions.fresh, conditions.wind_speed_m_s, np.nan),
            turbulence_intensity=conditions.turbulence_intensity,
            wake_degree=conditions.wake_degree,
            starts=self._starts,
            stops=zeros,
            measured_s=no_loads,
            damage=no_loads,
        )
        self.planner.learn(exposure)
        self._starts = np.zeros_like(zeros)
        if self.plans_made:  # so that each quarter-hour's price has its wind
            hour = (end_s - SECONDS_PER_HOUR, end_s, np.nan, farm_wind_m_s(exposure))
            self.planner.observe_market(MarketSeries(*np.array(hour)[:, None]))

    def choose(self, conditions: Conditions, margin_earned: float) -> None:
        """As in the daemon, a plan that is asked for in one cycle arrives in the next."""
        if self._ready:
            self.planner.adopt(self._ready)
            self._ready = None
        self.mode = self.planner.choose(self.time_s, conditions).mode
        self.journal.drain()
        self._timing.follow_plant_time(self.time_s)
        if self._timing.take_due(self.time_s, self.planner):
            consumed = self.ledger.life_consumed()
            try:
                self._ready = make_plan(self.planner.request(self.time_s, consumed, margin_earned))
                self.plans_made += 1
            except SolverError:
                self.plans_failed += 1
