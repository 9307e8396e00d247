"""Whole commands, timed as a user would time them."""

import json
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.closed_loop import example_farm
from benchmarks.errors import BenchmarkError, require_same
from benchmarks.processes import started
from benchmarks.recording import record

_REPLAYED_S = 6 * 3600.0


def _run(*arguments: str) -> tuple[float, str]:
    """Seconds from start to exit, and what it printed."""
    started_s = time.perf_counter()
    with started(["windsteward", *arguments], subprocess.PIPE) as process:
        printed, errors = process.communicate()
        took_s = time.perf_counter() - started_s
    if process.returncode:
        raise BenchmarkError(f"windsteward {' '.join(arguments)} failed: {errors.decode()[-2000:]}")
    return took_s, printed.decode()


def show_help(quick: bool) -> dict[str, float]:
    return {"help_s": median(_run("--help")[0] for _ in range(15))}


def replay(quick: bool) -> dict[str, float]:
    """At the default cycle of 1 s, and at the 0.5 s that `init` writes."""
    figures, seconds = {}, _REPLAYED_S / 6 if quick else _REPLAYED_S
    for key, cycle_s in (("replay_vs_real_time", 1.0), ("replay_500_ms_vs_real_time", 0.5)):
        with tempfile.TemporaryDirectory() as folder:
            record(*example_farm(cycle_s), seconds, Path(folder))
            took_s, printed = _run("replay", folder, "--json")
        result = json.loads(printed)
        matched = result["cycles"] - result["setpoint_mismatches"] - result["damage_mismatches"]
        require_same("cycles replayed as recorded", matched, seconds / cycle_s, tolerance=0)
        figures[key] = seconds / took_s
    return figures


def lidar_search(quick: bool) -> dict[str, float]:
    took_s, printed = _run("study", "lidar", "--json")
    result = json.loads(printed)
    for key, size in (("turbines", 50), ("runs", 200)):
        require_same(key, result[key], size, tolerance=0)
    for key, size in (("lidars", 25), ("stay_weeks", 12)):
        require_same(key, len({point[key] for point in result["search"]}), size, tolerance=0)
    return {"lidar_search_s": took_s}
