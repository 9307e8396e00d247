"""From a step in the frequency to the written setpoints: 25 turbines at a 100 ms cycle."""

import tempfile
import time
from pathlib import Path

import numpy as np

from adapters.site_file import load_site
from benchmarks.farm import write_site
from benchmarks.processes import counters, is_under_way, running

_SETTINGS = {
    "control.cycle_s": "0.1",
    # After each step the farm comes back at this ramp, and the next step waits for that.
    "grid.ramp_kw_per_minute": "1e8",
    # With a good price and life to spare, the plan stops no turbine.
    "planning.target_life_years": "6",
    "market.tariff": '"fixed"\ntariff_per_mwh = 500',
}


def measure(quick: bool) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        site = load_site(path := write_site(Path(folder), 25, time.time(), _SETTINGS))
        with running(path, "benchmarks.frequency_steps") as plant:
            plant.read_line()
            with running(path, "windsteward", "run") as daemon:
                daemon.wait_until(lambda: is_under_way(site))
                took_ms = [1e3 * float(plant.read_line()) for _ in range(30 if quick else 200)]
                missed = counters(site)["cycles_missed"]
    return {
        "response_p99_ms": float(np.percentile(took_ms, 99)),
        "response_median_ms": float(np.median(took_ms)),
        "response_longest_ms": max(took_ms),
        "response_cycles_missed": missed,
    }
