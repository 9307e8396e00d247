"""The farm size at which one daemon misses cycles: ten channels at 50 Hz, and a 1 s cycle."""

from benchmarks.daemon import live_farm, wait_until_steady, watch
from benchmarks.errors import BenchmarkError

_SIZES = range(800, 8001, 400)
_SHOWN = (
    "cpu_percent",
    "plant_cpu_percent",
    "peak_mb",
    "writes_late_percent",
    "cycles_missed",
    "samples_lost",
    "loads_behind_s",
)


def _at_size(turbines: int, seconds: float) -> dict[str, float]:
    with live_farm(turbines, "hurried_plant") as farm:
        wait_until_steady(farm)
        return watch(farm, seconds)[0] | {"peak_mb": farm.daemon.peak_mb()}


def measure(quick: bool) -> dict[str, float]:
    figures: dict[str, float] = {}
    for turbines in _SIZES:
        try:
            gained = _at_size(turbines, 20 if quick else 60)
        except BenchmarkError as error:
            raise BenchmarkError(f"at {turbines} turbines, {error}", figures) from error
        figures |= {f"at_{turbines}_{key}": gained[key] for key in _SHOWN}
        if gained["cycles_missed"]:
            return figures | {"misses_cycles_at_turbines": turbines}
    return figures
