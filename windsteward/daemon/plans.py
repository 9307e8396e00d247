"""Makes plans on a worker thread, and hands each to a later cycle."""

import asyncio
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import structlog
from apscheduler.schedulers.asyncio import AsyncIOScheduler

from config.site import Site
from controller.arrivals import Arrivals
from controller.planning.plan import Plan
from controller.planning.request import PlanRequest
from controller.planning.solve import make_plan
from controller.supervisor import Supervisor
from windsteward.daemon.clocks import Tick
from windsteward.plan_timing import PlanTiming

_log = structlog.get_logger()


class PlanWorker:
    def __init__(self, site: Site) -> None:
        self._timing = PlanTiming(site.market)
        self._thread = ThreadPoolExecutor(1, "planner")
        self._making: Future[Plan] | None = None
        self._scheduler: AsyncIOScheduler | None = None
        if site.control.clock == "wall":
            self._scheduler = AsyncIOScheduler(timezone=site.market.timezone)
            # By default a job that is one second late is dropped.
            self._scheduler.add_job(
                self._daily_job, self._timing.trigger, misfire_grace_time=None, coalesce=True
            )
            self._scheduler.start()

    async def _daily_job(self) -> None:
        self._timing.fire()

    def deliver(self, arrivals: Arrivals, time_s: float) -> Arrivals:
        """`arrivals` with the plan that is ready, or with why it failed."""
        if self._making is None or not self._making.done():
            return arrivals
        making, self._making = self._making, None
        if (error := making.exception()) is None:
            return replace(arrivals, plan=making.result())
        _log.error("planning failed", exc_info=error)
        self._timing.note_failure(time_s)
        return replace(arrivals, plan_failure=str(error) or type(error).__name__)

    def start_if_due(self, tick: Tick, supervisor: Supervisor, wanted: bool) -> None:
        if wanted:
            self._timing.want_now()
        if self._scheduler is None:
            self._timing.follow_plant_time(tick.time_s)
        elif tick.clock_step_s:
            # The scheduler's timer and next time were set by the old clock.
            self._timing.fire()
            for job in self._scheduler.get_jobs():
                job.reschedule(self._timing.trigger)
        if self._making is None and self._timing.take_due(tick.time_s, supervisor.planner):
            self._making = self._thread.submit(_timed_plan, supervisor.plan_request(tick.time_s))

    async def finish(self) -> None:
        """Wait for the plan that is being made."""
        if self._making:
            await asyncio.wait([asyncio.wrap_future(self._making)])

    def close(self) -> None:
        if self._scheduler:
            self._scheduler.shutdown(wait=False)
        self._thread.shutdown(wait=False)


def _timed_plan(request: PlanRequest) -> Plan:
    started_s = time.monotonic()
    plan = make_plan(request)
    _log.info("plan made", took_s=round(time.monotonic() - started_s, 2))
    return plan
