"""The control cycle of one set of settings: snapshot, step, write, and hand the rest to threads."""

import asyncio
import time
from collections.abc import Mapping
from typing import Any

from adapters.logs import log_event
from adapters.opcua.link import PlantLink
from adapters.recording.cycles import Cycle
from adapters.recording.recorder import Recorder
from adapters.recording.segment import Start
from controller.arrivals import Arrivals
from controller.signals import MarketSeries, Snapshot
from controller.supervisor import Decision, Supervisor
from windsteward.daemon.clocks import PlantClock, Tick, WallClock
from windsteward.daemon.host import HostWatch
from windsteward.daemon.keeper import StoreKeeper
from windsteward.daemon.plans import PlanWorker
from windsteward.daemon.status import Counters, scada_report, status_document

_WRITE_BACK_EVERY_S = 5.0
# A setpoint that is later than this share of its cycle is dropped, for the next is due.
_WRITE_SHARE = 0.8
_LEAST_WRITE_S = 0.25
# A moment's fault stands as an alarm for this long, so that someone sees it.
_ALARM_HELD_S = 300.0
_MISSED_CYCLES_TO_ALARM = 3


class ControlCycle:
    def __init__(
        self,
        supervisor: Supervisor,
        link: PlantLink,
        keeper: StoreKeeper,
        counters: Counters,
        price_history: MarketSeries | None,
    ) -> None:
        site = supervisor.site
        self.supervisor, self.link = supervisor, link
        self._keeper, self._counters = keeper, counters
        self._prices = (price_history,) if price_history else ()
        self.plans = PlanWorker(site)
        self._recorder = Recorder(site.recording)
        self._host = HostWatch(site, link.certificate_days_left)
        self.clock: WallClock | PlantClock
        if site.control.clock == "wall":
            self.clock = WallClock(site.control.cycle_s)
            self._write_deadline_s = max(_WRITE_SHARE * site.control.cycle_s, _LEAST_WRITE_S)
        else:
            self.clock = PlantClock(site.control.cycle_s, link)
            self._write_deadline_s = site.link.timeout_s
        self._held_alarms: dict[str, tuple[str, float]] = {}
        self._stated_alarms: dict[str, str | None] = {}
        self._last: tuple[Snapshot, Decision] | None = None
        self._duties = [asyncio.create_task(self._host.run()), asyncio.create_task(self._report())]

    @property
    def is_connected(self) -> bool:
        return self._last is not None and self._last[0].link.connected

    async def run_once(self, tick: Tick, other_alarms: Mapping[str, str | None]) -> Decision:
        for duty in self._duties:
            if duty.done():
                duty.result()
        if self._last is None:
            await self._keeper.fetch_commands()
        supervisor, last_s = self.supervisor, self.supervisor.time_s
        snapshot = self.link.snapshot(tick.time_s)
        self._recorder.before_cycle(
            tick.time_s, lambda: Start(supervisor.site, supervisor.tables, supervisor.save())
        )
        arrivals = self._arrivals(tick, other_alarms)
        started_s, samples_before = time.perf_counter(), supervisor.ledger.samples_counted
        decision = supervisor.step(snapshot, arrivals)
        self._last = snapshot, decision

        counters = self._counters
        counters.last_step_s = time.perf_counter() - started_s
        counters.cycles += 1
        counters.cycles_missed += tick.cycles_missed
        counters.plans += arrivals.plan is not None
        counters.load_samples += supervisor.ledger.samples_counted - samples_before
        counters.mode_changes += sum(event.kind == "mode_changed" for event in decision.events)
        checksum = supervisor.ledger.checksum()
        counters.setpoints_written += await self.link.write(
            decision.setpoints, self._write_deadline_s
        )

        self._recorder.add(Cycle(snapshot, arrivals, decision.setpoints, checksum, decision.events))
        for event in decision.events:
            log_event(event)
        self._keeper.note_cycle(supervisor, last_s, arrivals, decision)
        self._keeper.write_if_due(supervisor, self._status)
        self.plans.start_if_due(tick, supervisor, decision.plan_wanted)
        return decision

    def _arrivals(self, tick: Tick, other_alarms: Mapping[str, str | None]) -> Arrivals:
        commands = self._keeper.take_commands()
        alarms = {
            **self._host.alarms,
            **self._timing_alarms(tick),
            **other_alarms,
            "store_failing": self._keeper.fault,
            "recording_failing": self._recorder.fault,
        }
        changed = {k: v for k, v in alarms.items() if self._stated_alarms.get(k, "") != v}
        self._stated_alarms = alarms
        prices, self._prices = self._prices + self._host.take_prices(), ()
        arrivals = Arrivals(
            commands=commands, prices=prices, clock_step_s=tick.clock_step_s, host_alarms=changed
        )
        return self.plans.deliver(arrivals, tick.time_s)

    def _timing_alarms(self, tick: Tick) -> dict[str, str | None]:
        now_s, held = time.monotonic(), self._held_alarms
        if tick.clock_step_s:
            message = f"The clock was set by {tick.clock_step_s:+.0f} s; check the time service."
            held["clock_step"] = message, now_s + _ALARM_HELD_S
        if tick.cycles_missed >= _MISSED_CYCLES_TO_ALARM:
            message = f"{tick.cycles_missed} cycles in a row were missed; check the machine's load."
            held["cycles_missed"] = message, now_s + _ALARM_HELD_S
        standing = {kind: message for kind, (message, until_s) in held.items() if now_s < until_s}
        return {"clock_step": None, "cycles_missed": None} | standing

    def _status(self) -> dict[str, Any]:
        assert self._last is not None
        return status_document(self.supervisor, *self._last, self._counters)

    async def _report(self) -> None:
        while True:
            await asyncio.sleep(_WRITE_BACK_EVERY_S if self._last else 0.5)
            if self._last and self.link.has_write_back:
                await self.link.write_back(scada_report(self.supervisor, self._last[1]))

    async def flush(self) -> None:
        if self._last:
            await self._keeper.flush(self.supervisor, self._status)

    async def close(self) -> None:
        """Store and record everything up to the last cycle."""
        for duty in self._duties:
            duty.cancel()
        self.plans.close()
        await self.flush()
        await asyncio.to_thread(self._recorder.close)
