"""The disk that a year takes: the example's five turbines, and 200 with ten channels at 50 Hz."""

import tempfile
from pathlib import Path

from adapters.store.store import Changes, Store
from benchmarks.closed_loop import example_farm, large_farm
from benchmarks.recording import record
from controller.signals import Plant
from controller.supervisor import Supervisor
from controller.units import SECONDS_PER_DAY, SECONDS_PER_YEAR
from windsteward.daemon.readings import readings_due
from windsteward.offline import OfflineRun

_STORED_DAYS = 7
_STORE_CYCLE_S = 60.0


def _recording_gb_a_year(supervisor: Supervisor, plant: Plant, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        record(supervisor, plant, seconds, Path(folder))
        size = sum(path.stat().st_size for path in Path(folder).rglob("cycles-*.parquet"))
    return size / 1e9 * SECONDS_PER_YEAR / seconds


def _store_gb_a_year(supervisor: Supervisor, plant: Plant) -> float:
    """Events, readings and plans are all that grows, and none of them depends on the cycle."""
    run, changes = OfflineRun(supervisor), Changes()
    for _ in range(round(_STORED_DAYS * SECONDS_PER_DAY / _STORE_CYCLE_S)):
        last_s, last_plan = supervisor.time_s, supervisor.planner.plan
        decision = run.step(plant.advance(_STORE_CYCLE_S))
        plant.apply(decision.setpoints)
        changes.events += decision.events
        changes.readings += readings_due(supervisor, last_s, decision)
        if (plan := supervisor.planner.plan) and plan is not last_plan:
            changes.plans.append((plan.made_at_s, plan.summary()))
    with tempfile.TemporaryDirectory() as folder:
        path, sizes = Path(folder, "store.sqlite"), []
        for written in (Changes(), changes):
            with Store(path, create=True) as store:
                store.commit(written)
            sizes.append(path.stat().st_size)
    return (sizes[1] - sizes[0]) / 1e9 * SECONDS_PER_YEAR / (_STORED_DAYS * SECONDS_PER_DAY)


def measure(quick: bool) -> dict[str, float]:
    supervisor, plant = large_farm(200, _STORE_CYCLE_S)
    plant.sends_loads = False
    return {
        "recording_5_gb_a_year": _recording_gb_a_year(*example_farm(0.5), 1800),
        "recording_200_gb_a_year": _recording_gb_a_year(*large_farm(200), 60),
        "store_5_gb_a_year": _store_gb_a_year(*example_farm(_STORE_CYCLE_S)),
        "store_200_gb_a_year": _store_gb_a_year(supervisor, plant),
    }
