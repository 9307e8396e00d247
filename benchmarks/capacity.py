"""The farm size at which one daemon misses cycles: ten channels at 50 Hz, and a 1 s cycle."""

from benchmarks.daemon import live_farm, wait_until_steady, watch

_SIZES = (400, 800, 1200, 1600, 2000, 2400, 3200, 4800)


def measure(quick: bool) -> dict[str, float]:
    figures: dict[str, float] = {}
    for turbines in _SIZES:
        with live_farm(turbines) as farm:
            wait_until_steady(farm)
            gained, memory_mb = watch(farm, 20 if quick else 60)
        figures |= {
            f"capacity_{turbines}_cycles_missed": gained["cycles_missed"],
            f"capacity_{turbines}_samples_lost": gained["samples_lost"],
            f"capacity_{turbines}_cpu_percent": 100 * gained["daemon_cpu_s"] / gained["time_s"],
            f"capacity_{turbines}_plant_percent": 100 * gained["plant_cpu_s"] / gained["time_s"],
            f"capacity_{turbines}_peak_mb": max(memory_mb),
        }
        if gained["cycles_missed"]:
            return figures | {"capacity_misses_at_turbines": turbines}
    return figures
