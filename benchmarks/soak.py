"""The real daemon over OPC UA for many simulated days, under random faults and grid orders.

    python -m benchmarks.soak [--days 30] [--seed 0]

It counts every broken limit, and gives the daemon's memory in the last quarter of the run over
that in the second.
"""

import argparse
import asyncio
import logging
import random
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from adapters.logs import configure_logging
from benchmarks.processes import by_quarter
from controller.fleet import NORMAL_MODE
from controller.signals import Floats
from controller.supervisor import Decision, Supervisor
from controller.units import SECONDS_PER_DAY, iso_utc
from windsteward.daemon.cycle import ControlCycle
from windsteward.daemon.service import Daemon
from windsteward.demo.setup import free_port_pair
from windsteward.demo.simulator import lockstep_simulator
from windsteward.example_site import write_example_site
from windsteward.terminal import print_json, progress

_START = datetime(2026, 3, 15, tzinfo=UTC)  # thirty days from here cross a change of the clocks
_CYCLE_S = 60
_LIMIT_EVERY_S = 6 * 3600
_LIMIT_FOR_S = 3600
# The whole ramp takes five minutes, and a turbine's silence is noticed within two cycles.
_SETTLING_S = 600
_ACCURACY_W = 1e6  # 2% of the farm's rated power


class Inspector:
    """Judges each cycle by the site's limits and the scenario's orders."""

    def __init__(self, limits_w: list[float]) -> None:
        self._limits_w = limits_w
        self._damage: Floats | None = None
        self.broken: Counter[str] = Counter()
        self.alarms: Counter[str] = Counter()

    def inspect(self, supervisor: Supervisor, decision: Decision) -> None:
        fleet, sent, seen = supervisor.fleet, decision.setpoints, decision.conditions
        damage = supervisor.ledger.damage()
        is_uprated = fleet.mode_power_w[:, NORMAL_MODE] < fleet.mode_power_w[0, decision.mode]
        reactive_limit_var = fleet.per_turbine(lambda kind: kind.reactive_limit_kvar * 1e3)
        holds = {
            "power": (sent.power_w >= fleet.minimum_power_w * sent.run)
            & (sent.power_w <= fleet.highest_power_w),
            "reactive power": np.abs(sent.reactive_power_var) <= reactive_limit_var,
            "up-rated without data": ~is_uprated | (seen.fresh & seen.loads_fresh),
            "damage fell": damage >= (0 if self._damage is None else self._damage * (1 - 1e-12)),
            "operator's limit": self._keeps_the_limit(supervisor, decision),
        }
        self.broken.update(name for name, held in holds.items() if not np.all(held))
        self.alarms.update(event.kind for event in decision.events if event.severity == "alarm")
        self._damage = damage

    def _keeps_the_limit(self, supervisor: Supervisor, decision: Decision) -> bool:
        """What was written to the turbines that answer cannot give more than the limit."""
        order, since_s = divmod(supervisor.journal.time_s - _START.timestamp(), _LIMIT_EVERY_S)
        if not _SETTLING_S <= since_s < _LIMIT_FOR_S:
            return True
        sent, seen = decision.setpoints, decision.conditions
        able_w = np.minimum(sent.power_w, decision.dispatch.available_w)
        giving = sent.commanded & sent.run & seen.fresh & seen.running
        return bool(able_w[giving].sum() <= self._limits_w[int(order)] + _ACCURACY_W)


def _write_site(folder: Path, days: float, seed: int) -> tuple[Path, list[float]]:
    chance = random.Random(seed)
    orders = int(days * SECONDS_PER_DAY // _LIMIT_EVERY_S) + 1
    limits_w = [chance.uniform(5e6, 40e6) for _ in range(orders)]
    scenario = ["[random_faults]\nper_day = 24"] + [
        f"[[order]]\nat_s = {order * _LIMIT_EVERY_S}\nfor_s = {_LIMIT_FOR_S}\n"
        f"operator_limit_kw = {limit_w / 1e3}"
        for order, limit_w in enumerate(limits_w)
    ]
    (folder / "scenario.toml").write_text("\n".join(scenario))
    settings = {
        "control.cycle_s": str(_CYCLE_S),
        "recording.keep_gb": "0.5",
        "simulation.seed": str(seed),
        "simulation.start": iso_utc(_START.timestamp()),
        "simulation.watchdog_s": str(3 * _CYCLE_S),
        "simulation.scenario_file": '"scenario.toml"',
    }
    return write_example_site(folder, _START.date(), free_port_pair(), settings), limits_w


async def soak(folder: Path, days: float, seed: int) -> dict[str, Any]:
    path, limits_w = _write_site(folder, days, seed)
    stop, inspector, memory_mb = asyncio.Event(), Inspector(limits_w), []
    daemon = Daemon(path, stop)
    with progress("Soaking", days) as on_progress:

        async def after_cycle(cycle: ControlCycle, decision: Decision) -> None:
            await cycle.plans.finish()
            inspector.inspect(cycle.supervisor, decision)
            if daemon.counters.cycles % 20 == 1:
                memory_mb.append(psutil.Process().memory_info().rss / 1e6)
            done_days = (cycle.supervisor.journal.time_s - _START.timestamp()) / SECONDS_PER_DAY
            on_progress(done_days)
            if done_days >= days:
                stop.set()

        async with lockstep_simulator(path, stop) as serving:
            await daemon.run(after_cycle, before_connecting=serving)
    quarters_mb = by_quarter(memory_mb)
    return {
        "cycles": daemon.counters.cycles,
        "plans": daemon.counters.plans,
        "broken_limits": dict(inspector.broken),
        "alarms": dict(inspector.alarms),
        "memory_mb_by_quarter": quarters_mb,
        "memory_ratio": quarters_mb[3] / quarters_mb[1],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=float, default=30.0)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    configure_logging(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        result = asyncio.run(soak(Path(folder), arguments.days, arguments.seed))
    print_json(result)
    sys.exit(1 if result["broken_limits"] else 0)


if __name__ == "__main__":
    main()
