"""The farm size at which one daemon misses cycles: ten channels at 50 Hz, and a 1 s cycle."""

from benchmarks.daemon import live_farm, wait_until_steady, watch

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


def measure(quick: bool) -> dict[str, float]:
    figures: dict[str, float] = {}
    for turbines in _SIZES:
        with live_farm(turbines, "hurried_plant") as farm:
            wait_until_steady(farm)
            gained, _ = watch(farm, 20 if quick else 60)
            gained["peak_mb"] = farm.daemon.peak_mb()
        figures |= {f"at_{turbines}_{key}": gained[key] for key in _SHOWN}
        if gained["cycles_missed"]:
            return figures | {"misses_cycles_at_turbines": turbines}
    return figures
