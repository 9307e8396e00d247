"""Runs the demo. The simulator steps whenever the daemon has answered, so no cycle is lost."""

import asyncio
import math
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from controller.supervisor import Decision, Supervisor
from windsteward.daemon.cycle import ControlCycle
from windsteward.daemon.service import Daemon
from windsteward.demo.simulator import lockstep_simulator
from windsteward.demo.summary import summarise
from windsteward.waiting import stop_on_signals, unless_stopped

_LINGERING_CYCLE_S = 1.0


class Demo:
    def __init__(self, site_path: Path, start_s: float, end_s: float, keep_running: bool) -> None:
        self._site_path, self._start_s, self._end_s = site_path, start_s, end_s
        self._keep_running = keep_running
        self._summary: dict[str, Any] | None = None

    async def run(
        self, on_progress: Callable[[float], None], on_end: Callable[[dict[str, Any]], None]
    ) -> None:
        """`on_end` gets the summary when the hours are over, or when the user stops it sooner."""
        stop = stop_on_signals()
        last: ControlCycle | None = None

        async def after_cycle(cycle: ControlCycle, decision: Decision) -> None:
            nonlocal last
            last, time_s = cycle, cycle.supervisor.journal.time_s
            # The plant stands still meanwhile, as if the plan took a moment of its time.
            await cycle.plans.finish()
            if self._summary is not None:
                await unless_stopped(asyncio.sleep(_LINGERING_CYCLE_S), stop)
                return
            _narrate(decision, _price_now(cycle.supervisor))
            on_progress(time_s - self._start_s)
            if time_s >= self._end_s:
                await cycle.flush()
                self._summary = summarise(cycle.supervisor, daemon.counters)
                await asyncio.to_thread(on_end, self._summary)
                if not self._keep_running:
                    stop.set()

        async with lockstep_simulator(self._site_path, stop) as serving:
            daemon = Daemon(self._site_path, stop)
            await daemon.run(after_cycle, before_connecting=serving)
        if self._summary is None and last is not None:
            on_end(summarise(last.supervisor, daemon.counters))


def _price_now(supervisor: Supervisor) -> str:
    price = supervisor.planner.price_per_mwh(supervisor.journal.time_s)
    return "no price" if math.isnan(price) else f"{price:.1f} {supervisor.site.market.currency}/MWh"


def _narrate(decision: Decision, price: str) -> None:
    """One line for each thing that happened, however many turbines it happened to."""
    turbines: dict[str, list[str]] = {}
    for event in decision.events:
        text = event.message
        if event.kind == "mode_changed":
            text = f"{event.details['before']} → {event.details['now']}"
        turbines.setdefault(text, []).append(event.turbine or "")
    for text, names in turbines.items():
        clock = f"{datetime.fromtimestamp(decision.events[0].time_s, UTC):%d %b %H:%M} UTC"
        who = " ".join(names).strip()
        print(f"{clock} {price:>14}  {f'{who}: ' if who else ''}{text}", file=sys.stderr)
