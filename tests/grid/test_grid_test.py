import json

import pytest
from pydantic import ValidationError

from studies.grid_test import active_cases, frequency_cases, reactive_cases
from studies.grid_test.bench import Setup
from studies.grid_test.results import Check
from tests.support import make_site, run_cli
from windsteward.grid_bench import BenchFarm, example_site


def test_a_figure_that_could_not_be_measured_fails():
    assert not Check("start", float("nan"), "s", most=2.0).passed


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ({"protection_steps": [0.5, 0.7]}, "below the one before"),
        ({"reactive": {"power_factor": 0}}, "cannot be 0"),
        ({"reactive": {"q_of_p": [[50, 0], [100, -33]]}}, "write 50% as 0.5"),
        ({"lfsm": {"droop": 5}}, "less than or equal to 0.2"),
    ],
)
def test_a_grid_setting_that_cannot_be_meant_is_refused(grid, cause):
    with pytest.raises(ValidationError, match=cause):
        make_site(grid=grid)


def test_a_report_that_cannot_be_written_is_refused_before_the_tests_run(tmp_path):
    result = run_cli("grid-test", "--out", tmp_path / "missing" / "report.html")
    assert (result.returncode, "Step tests" in result.stderr) == (2, False)
    assert "there is no folder" in result.stderr


@pytest.mark.slow
def test_the_example_farm_meets_the_grid_code_and_risos_cases_reproduce(tmp_path):
    result = run_cli("grid-test", "--json", cwd=tmp_path)
    tests = {test["name"]: test for test in json.loads(result.stdout)["tests"]}
    assert [test for test in tests.values() if not test["passed"]] == []
    assert result.returncode == 0
    assert tests["LFSM-O: response at 50.7 Hz"]["measured"] == pytest.approx(20, abs=2)
    assert tests["Active stall, 2 MW to 0: time to within 2%"]["measured"] == pytest.approx(
        4, abs=1
    )
    report = (tmp_path / "grid-test.html").read_text(encoding="utf-8")
    assert "not a certificate" in report
    assert report.count("<svg") == len({name.split(": ")[0] for name in tests})


@pytest.mark.slow
def test_a_mistuned_loop_makes_the_command_fail(tmp_path):
    assert run_cli("init", tmp_path).returncode == 0
    with (tmp_path / "site.toml").open("a") as site:
        site.write("\n[grid.active_loop]\ngain = 8\nintegral_time_s = 0.2\n")
    result = run_cli("grid-test", "site.toml", cwd=tmp_path)
    assert result.returncode == 1
    failed = [line for line in result.stdout.splitlines() if "FAIL" in line]
    assert any("Absolute limit: standard deviation" in line for line in failed)
    assert "✗ FAIL" in (tmp_path / "grid-test.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "changes", "failing"),
    [
        (frequency_cases.lfsm_over, {"grid": {"lfsm": {"droop": 0.08}}}, "response at 50.7 Hz"),
        (frequency_cases.lfsm_under, {"control": {"cycle_s": 2.0}}, "start"),
        (active_cases.absolute_limit, {"grid": {"ramp_kw_per_minute": 15_000}}, "ramp down"),
        (
            reactive_cases.reactive_power,
            {"grid": {"reactive_loop": {"gain": 3}}},
            "standard deviation",
        ),
        (
            reactive_cases.reactive_power,
            {"grid": {"reactive_loop": {"gain": 0, "integral_time_s": 1e6}}},
            "accuracy over a minute",
        ),
    ],
)
def test_each_kind_of_wrong_setting_fails_its_test(case, changes, failing):
    checks = case(Setup(example_site(), BenchFarm).changed(**changes)).checks
    assert failing in [check.name for check in checks if not check.passed]
