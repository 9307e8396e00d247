"""The real daemon, with its web server and recording, on a large farm in real time."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from adapters.recording.layout import cycles_files, segments_in
from adapters.site_file import load_site
from adapters.store.store import Store
from benchmarks.errors import BenchmarkError
from benchmarks.farm import write_site
from benchmarks.processes import Running, by_quarter, is_under_way, running
from benchmarks.signals import RATE_HZ
from config.site import Site

_RIVAL_WATCH_S = 3.0


@dataclass(frozen=True, slots=True)
class LiveFarm:
    site: Site
    path: Path
    plant: Running
    daemon: Running


@contextmanager
def live_farm(
    turbines: int, server: str, settings: dict[str, str] | None = None
) -> Iterator[LiveFarm]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        path = write_site(folder, turbines, time.time(), settings)
        plant = stack.enter_context(running(path, f"benchmarks.{server}"))
        # The daemon keeps trying until the plant is there.
        daemon = stack.enter_context(running(path, "windsteward", "run"))
        plant.read_line()
        yield LiveFarm(load_site(path), path, plant, daemon)


def _tally(farm: LiveFarm) -> dict[str, float]:
    """Running totals. Samples are told by the plant's counter, and counted by the ledger.

    Samples that stop coming leave no gap in that counter, but the loads then fall behind the clock.
    """
    with Store(farm.site.storage.store_path) as store:
        ledger, status = store.ledger(), store.status()
    assert status is not None
    totals: dict[str, float] = status["counters"]
    return totals | {
        "time_s": time.monotonic(),
        "daemon_cpu_s": farm.daemon.cpu_s(),
        "plant_cpu_s": farm.plant.cpu_s(),
        "samples_sent": np.nansum([row["next_sample"] for row in ledger]),
        "loads_behind_s": status["time_s"] - totals["load_samples"] / (RATE_HZ * len(ledger)),
        "samples_counted": round(RATE_HZ * sum(row["measured_s"] for row in ledger)),
    }


def _has_stored_every_stream(farm: LiveFarm) -> bool:
    with Store(farm.site.storage.store_path) as store:
        return bool(np.isfinite([row["next_sample"] for row in store.ledger()]).all())


def wait_until_steady(farm: LiveFarm) -> None:
    farm.daemon.wait_until(lambda: is_under_way(farm.site) and _has_stored_every_stream(farm))
    # Nothing is written while the heartbeat is watched for a rival.
    time.sleep(_RIVAL_WATCH_S)


def _require_recording(farm: LiveFarm) -> None:
    """A daemon that has given up its recording or its store carries on, with less work."""
    with Store(farm.site.storage.store_path) as store:
        alarms = store.events(most=10**6, severities=["alarm"])
    for alarm in alarms:
        if alarm.kind in ("recording_failing", "store_failing"):
            raise BenchmarkError(alarm.message)
    if not any(map(cycles_files, segments_in(farm.site.recording.directory))):
        raise BenchmarkError("the daemon has recorded nothing")


def watch(farm: LiveFarm, seconds: float) -> tuple[dict[str, float], list[float]]:
    """What each total gains in that time, and the daemon's memory in each second."""
    before, memory_mb = _tally(farm), []
    while time.monotonic() < before["time_s"] + seconds:
        time.sleep(1)
        memory_mb.append(farm.daemon.resident_mb())
    after = _tally(farm)
    _require_recording(farm)
    gained = {key: total - before[key] for key, total in after.items()}
    # Power, reactive power and run for each turbine, and the heartbeat.
    setpoints_due = gained["cycles"] * (3 * len(farm.site.turbines) + 1)
    return gained | {
        "cpu_percent": 100 * gained["daemon_cpu_s"] / gained["time_s"],
        "plant_cpu_percent": 100 * gained["plant_cpu_s"] / gained["time_s"],
        "samples_lost": gained["samples_sent"] - gained["samples_counted"],
        "writes_late_percent": 100 * (1 - gained["setpoints_written"] / max(setpoints_due, 1)),
    }, memory_mb


def measure(quick: bool) -> dict[str, float]:
    seconds = 8 if quick else 600
    # The day's plan falls due half-way through a whole run.
    zone = "Europe/Copenhagen"
    plan_at = datetime.fromtimestamp(time.time() + 330, ZoneInfo(zone))
    settings = {"market.timezone": f'"{zone}"', "market.plan_at": f"{plan_at:%H:%M:%S}"}
    with (
        live_farm(200, "served_plant", settings) as farm,
        running(farm.path, "benchmarks.bare_client") as bare,
    ):
        bare.read_line()
        wait_until_steady(farm)
        bare_before_s = bare.cpu_s()
        gained, memory_mb = watch(farm, seconds)
        bare_s, peak_mb = bare.cpu_s() - bare_before_s, farm.daemon.peak_mb()
    figures = {
        "daemon_cpu_vs_bare_client": gained["daemon_cpu_s"] / bare_s,
        "daemon_cpu_percent": gained["cpu_percent"],
        "bare_client_cpu_percent": 100 * bare_s / gained["time_s"],
        "daemon_cycles": gained["cycles"],
        "daemon_cycles_missed": gained["cycles_missed"],
        "daemon_writes_late_percent": gained["writes_late_percent"],
        "daemon_samples": gained["samples_counted"],
        "daemon_samples_lost": gained["samples_lost"],
        "daemon_loads_behind_s": gained["loads_behind_s"],
        "daemon_peak_mb": peak_mb,
    }
    if quick:
        return figures
    quarters_mb = by_quarter(memory_mb)
    return figures | {
        "daemon_plans": gained["plans"],
        "daemon_memory_growth": quarters_mb[3] / quarters_mb[1],
    }
