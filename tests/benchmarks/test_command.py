"""That the benchmarks run and judge. How fast anything is, is never asserted."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.catalogue import missed
from benchmarks.errors import BenchmarkError, require_same


def benchmarks(*arguments):
    command = [sys.executable, "-m", "benchmarks", *arguments]
    return subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)


@pytest.mark.slow
def test_the_quick_run_gives_the_four_ratios():
    done = benchmarks("--quick", "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    ours_and_theirs = {
        "rainflow_vs_pylife": ("pylife_ms", "rainflow_ms"),
        "streaming_vs_typhoon": ("typhoon_ns_per_sample", "streaming_ns_per_sample"),
        "planner_vs_highs": ("highs_ms", "plan_ms"),
        "daemon_cpu_vs_bare_client": ("daemon_cpu_percent", "bare_client_cpu_percent"),
    }
    for ratio, (over, under) in ours_and_theirs.items():
        assert result[ratio] == pytest.approx(result[over] / result[under])
    assert result["daemon_samples"] > 0


def test_an_unknown_benchmark_is_refused_with_the_choices():
    done = benchmarks("rainbow")
    assert done.returncode == 2
    assert "no benchmark 'rainbow'; choose from rainflow" in done.stderr


def test_a_figure_on_the_wrong_side_of_its_target_is_a_miss_and_so_is_nan():
    figures = {
        "rainflow_vs_pylife": 2.5,
        "streaming_vs_typhoon": 7.9,
        "step_p99_ms": 5.0,
        "help_s": float("nan"),
        "pylife_ms": 1e9,
    }
    assert missed(figures) == ["streaming_vs_typhoon", "step_p99_ms", "help_s"]


def test_two_sides_that_disagree_give_no_ratio():
    with pytest.raises(BenchmarkError, match=r"damage: found 1\.1, and expected 1"):
        require_same("damage", 1.1, 1.0, tolerance=1e-9)
