import csv
import json
from datetime import date

import pytest

from tests.studies.cluster import dask_cluster
from tests.support import run_cli, run_json
from windsteward.example_site import write_example_site

SMALL = ["study", "lidar", "--turbines", 6, "--runs", 10]


def own_site(folder, settings=""):
    path = write_example_site(folder, date(2026, 1, 1), None, {"name": '"<b>Hill</b>"'})
    path.write_text(path.read_text().replace("[lidar]\n", f"[lidar]\n{settings}\n"))
    return path


def test_a_users_site_is_searched_and_reported(tmp_path):
    site = own_site(tmp_path, "margin_per_mwh = 60\nstudy.years = 4")
    result = run_json(
        "study", "lidar", "--site", site, "--runs", 8, "--lidars", 1, "--out", tmp_path / "out"
    )
    assert (result["turbines"], result["currency"]) == (5, "EUR")
    assert result["delta_npv_mean"] == max(point["delta_npv_mean"] for point in result["search"])
    changed = {name: it["delta_npv_mean"] for name, it in result["sensitivities"].items()}
    assert min(changed["lidar_price"], changed["turbine_size"]) > result["delta_npv_mean"]
    assert (
        max(changed["energy_price"], changed["drift"], changed["wacc"]) < result["delta_npv_mean"]
    )
    with (tmp_path / "out" / "lidar-runs.csv").open(encoding="utf-8-sig") as file:
        runs = [
            float(row["delta_npv"]) for row in csv.DictReader(file) if row["policy"] == "published"
        ]
    assert sum(runs) / 8 == pytest.approx(result["delta_npv_mean"])
    report = (tmp_path / "out" / "lidar.html").read_text(encoding="utf-8")
    assert (report.count("<svg"), "<b>Hill" in report, "&lt;b&gt;Hill" in report) == (
        3,
        False,
        True,
    )


def test_the_sites_price_history_is_never_overwritten(tmp_path):
    site, history = own_site(tmp_path), tmp_path / "lidar-runs.csv"
    site.write_text(
        site.read_text().replace("[market]\n", f'[market]\nhistory_file = "{history.name}"\n')
    )
    history.write_text(text := "time,price (EUR/MWh)\n2024-01-01T00:00Z,60\n2024-01-01T01:00Z,70\n")
    result = run_cli(*SMALL, "--site", site, "--lidars", 1, "--out", tmp_path)
    assert (result.returncode, history.read_text()) == (2, text)
    assert "is an input" in result.stderr


@pytest.mark.slow
def test_no_lidars_are_worth_exactly_zero(tmp_path):
    printed = run_cli(*SMALL, "--lidars", 0, "--json", "--out", tmp_path)
    result = json.loads(printed.stdout)
    assert (result["lidars"], repr(result["delta_npv_mean"]), result["roi_mean"]) == (
        0,
        "0.0",
        None,
    )
    assert "Warning" not in printed.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--lidars", 7], "--lidars: 7 are more than the 6 turbines"),
        (["--stay-weeks", 0], "--stay-weeks: 0 will not do"),
        (["--stay-weeks", "nan"], "--stay-weeks: nan will not do"),
        (["--site", "site.toml"], "site.toml: the site does not say that a MWh earns anything"),
    ],
)
def test_bad_input_exits_2_and_names_the_mend(tmp_path, options, cause):
    own_site(tmp_path)
    result = run_cli(*SMALL, *options, cwd=tmp_path)
    assert (result.returncode, cause in result.stderr, result.stdout) == (2, True, "")


@pytest.fixture(scope="module")
def published():
    return run_json("study", "lidar", "--turbines", 50, "--lidars", 4)


@pytest.mark.slow
def test_the_published_case_has_the_published_shape_and_size(published):
    by_stay = {point["stay_weeks"]: point["delta_npv_mean"] for point in published["search"]}
    assert 6 <= published["stay_weeks"] <= 12
    assert by_stay[2] < 0
    assert 6.5e6 / 2 <= published["delta_npv_mean"] <= 6.5e6 * 2


@pytest.mark.slow
@pytest.mark.parametrize("rival", ["published", "fixed"])
def test_the_adaptive_policy_beats_the_best_fixed_stay_on_the_same_draws(published, rival):
    lead = published["adaptive"][f"lead_over_{rival}"]
    assert 0 < lead["low"] < lead["mean"] < lead["high"]


@pytest.mark.slow
def test_two_dask_workers_give_exactly_the_local_search(tmp_path):
    with dask_cluster(tmp_path, workers=2) as (client, _):
        on_cluster = run_json(*SMALL, "--seed", 7, "--scheduler", client.scheduler.address)
    assert on_cluster == run_json(*SMALL, "--seed", 7, "--out", tmp_path / "out")
    assert {point["lidars"] for point in on_cluster["search"]} == {1, 2, 3}
