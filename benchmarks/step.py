"""The cost of `Supervisor.step` for 200 turbines, and for 20, each with ten channels at 50 Hz."""

import time
from dataclasses import replace

import numpy as np

from adapters.memory import settle_memory
from benchmarks.closed_loop import large_farm
from benchmarks.plant import QuickPlant
from controller.supervisor import Supervisor
from simulators.orders import NO_ORDERS
from windsteward.daemon.warm_up import warm_up
from windsteward.site_inputs import SiteInputs

# The farms take turns of this many cycles, free and curtailed by turns.
_TURN = 300


def _turn_ms(supervisor: Supervisor, plant: QuickPlant, curtailed: bool) -> list[float]:
    limit_w = 0.5 * float(supervisor.fleet.rated_power_w.sum())
    plant.orders = replace(NO_ORDERS, operator_limit_on=float(curtailed), operator_limit_w=limit_w)
    took_ms = []
    for _ in range(_TURN):
        snapshot = plant.advance(1.0)
        started_s = time.perf_counter()
        decision = supervisor.step(snapshot)
        took_ms.append(1e3 * (time.perf_counter() - started_s))
        plant.apply(decision.setpoints)
    return took_ms


def measure(quick: bool) -> dict[str, float]:
    farms = large_farm(200), large_farm(20)
    warm_up(SiteInputs(farms[1][0].site, {}))
    settle_memory()  # as the daemon does
    turns = [
        [_turn_ms(*farm, curtailed=turn % 2 == 1) for farm in farms]
        for turn in range(4 if quick else 24)
    ]
    large_ms, small_ms = np.concatenate(turns, axis=1)
    return {
        "step_p99_ms": float(np.percentile(large_ms, 99)),
        "step_200_vs_20": large_ms.mean() / small_ms.mean(),
        "step_median_ms": float(np.median(large_ms)),
        "step_longest_ms": large_ms.max(),
        "step_20_median_ms": float(np.median(small_ms)),
    }
