"""Each benchmark, and the targets that its figures are held against."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from operator import ge, le, lt
from typing import Literal

_COMPARISONS = {"at least": ge, "at most": le, "under": lt}


@dataclass(frozen=True, slots=True)
class Target:
    comparison: Literal["at least", "at most", "under"]
    limit: float

    def is_met(self, figure: float) -> bool:
        return bool(_COMPARISONS[self.comparison](figure, self.limit))

    def __str__(self) -> str:
        return f"{self.comparison} {self.limit:,g}"


@dataclass(frozen=True, slots=True)
class Benchmark:
    title: str
    function: str  # imported only when it is run, so that each needs only its own peers
    is_quick: bool = False

    def run(self, quick: bool) -> dict[str, float]:
        module, _, name = self.function.rpartition(".")
        measure: Callable[[bool], Mapping[str, float]]
        measure = getattr(import_module(f"benchmarks.{module}"), name)
        return {key: float(figure) for key, figure in measure(quick).items()}


BENCHMARKS = {
    "rainflow": Benchmark("Rainflow of 10 M samples", "counting.whole_signal", is_quick=True),
    "streaming": Benchmark("1,000 channels in blocks of 50", "counting.streaming", is_quick=True),
    "planner": Benchmark("One turbine's plan", "planner.beside_highs", is_quick=True),
    "farm-plan": Benchmark("The plan of 200 turbines", "planner.whole_farm"),
    "step": Benchmark("One step of 200 turbines, and of 20", "step.measure"),
    "daemon": Benchmark("The daemon on 200 turbines", "daemon.measure", is_quick=True),
    "response": Benchmark("From a frequency step to the setpoints", "latency.measure"),
    "replay": Benchmark("Replay of five turbines with loads", "commands.replay"),
    "lidar": Benchmark("The search for a LIDAR fleet", "commands.lidar_search"),
    "help": Benchmark("windsteward --help", "commands.show_help"),
    "disk": Benchmark("The disk that a year takes", "disk.measure"),
    "capacity": Benchmark("Ever larger farms, until cycles are missed", "capacity.measure"),
}

TARGETS = {
    "rainflow_vs_pylife": Target("at least", 2.5),
    "streaming_vs_typhoon": Target("at least", 8),
    "planner_vs_highs": Target("at least", 20),
    "plan_200_s": Target("under", 10),
    "step_p99_ms": Target("under", 5),
    "step_200_vs_20": Target("at most", 10),
    "daemon_cpu_vs_bare_client": Target("at most", 2.5),
    "daemon_cycles_missed": Target("at most", 0),
    "daemon_writes_late_percent": Target("at most", 0),
    "daemon_samples_lost": Target("at most", 0),
    "daemon_loads_behind_s": Target("under", 2),  # a block, and a cycle
    "daemon_plans": Target("at least", 1),
    "daemon_peak_mb": Target("under", 600),
    "daemon_memory_growth": Target("at most", 1.05),
    "response_p99_ms": Target("under", 250),
    "replay_vs_real_time": Target("at least", 1000),
    "replay_500_ms_vs_real_time": Target("at least", 1000),
    "lidar_search_s": Target("under", 60),
    "help_s": Target("under", 0.4),
}


def missed(figures: Mapping[str, float]) -> list[str]:
    return [key for key, it in figures.items() if key in TARGETS and not TARGETS[key].is_met(it)]
