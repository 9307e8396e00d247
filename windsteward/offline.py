"""Drives a supervisor with no daemon around it. Plant time triggers the plans."""

from dataclasses import replace

from controller.arrivals import NOTHING, Arrivals
from controller.planning.life_price import SolverError
from controller.planning.plan import Plan
from controller.planning.solve import make_plan
from controller.signals import Snapshot
from controller.supervisor import Decision, Supervisor
from windsteward.plan_timing import PlanTiming


class OfflineRun:
    """As in the daemon, a plan that is asked for in one cycle arrives in a later one: the next."""

    def __init__(self, supervisor: Supervisor) -> None:
        self.supervisor = supervisor
        self._timing = PlanTiming(supervisor.site.market)
        self._ready: Plan | None = None
        self._failure: str | None = None

    def step(self, snapshot: Snapshot, arrivals: Arrivals = NOTHING) -> Decision:
        if self._ready or self._failure:
            arrivals = replace(arrivals, plan=self._ready, plan_failure=self._failure)
            self._ready = self._failure = None
        decision = self.supervisor.step(snapshot, arrivals)
        if decision.plan_wanted:
            self._timing.want_now()
        self._timing.follow_plant_time(snapshot.time_s)
        if self._timing.take_due(snapshot.time_s, self.supervisor.planner):
            try:
                self._ready = make_plan(self.supervisor.plan_request(snapshot.time_s))
            except SolverError as error:
                self._failure = str(error) or "the solver failed"
                self._timing.note_failure(snapshot.time_s)
        return decision
