"""`study financing`, `study sensitivity` and `study strategies`, as a user runs them."""

import csv
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from typer.testing import CliRunner

from config.errors import InputError
from studies import parallel
from tests.support import run_cli, run_json, shared_file
from windsteward.cli import build_app

SITE = """
name = "<b>Two</b> turbines"
commissioned = {commissioned}
market = {{ currency = "{currency}" }}
finance = {{ opex_per_mwh = 10, debt = 8e6, interest_rate = 0.04 }}
turbines = [
  {{ name = "A", type = "small", x_m = 0, y_m = 0, life_consumed = 0.1 }},
  {{ name = "B", type = "small", x_m = 500, y_m = 0, life_consumed = {{ tower = 0.2 }} }},
]
[turbine_types.small]
rated_power_kw = 2000
rotor_diameter_m = 90
hub_height_m = 80
power_curve = {{ wind_speed_m_s = [4, 12, 25], power_kw = [0, 2000, 2000] }}
modes = {{ {modes} }}
channels.tower = {{ wohler_exponent = 4, design_load_knm = 9000 }}
"""
MODES = "low = { power_kw = 1500 }, high = { power_kw = 2100 }"


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch, tmp_path):
    monkeypatch.setattr(parallel, "_usable_cores", lambda: 1)
    monkeypatch.chdir(tmp_path)


def study(*arguments):
    result = CliRunner().invoke(
        build_app(), ["study", *map(str, arguments)], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return result.stdout


def study_json(*arguments):
    return json.loads(study(*arguments, "--json"))


def write_inputs(folder, currency="EUR", modes=MODES):
    """Ten days in which the wind is 8 m/s when the price is 60, and 16 when it is 30."""
    commissioned = datetime.now(UTC).date() - timedelta(days=1461)
    site = SITE.format(commissioned=commissioned, currency=currency, modes=modes)
    (folder / "site.toml").write_text(site)
    times = [f"2024-01-{1 + hour // 24:02}T{hour % 24:02}:00Z" for hour in range(240)]
    prices = [f"{time},{(60, 30)[n % 2]}" for n, time in enumerate(times)]
    winds = [f"{time},{(8, 16)[n % 2]},270" for n, time in enumerate(times)]
    (folder / "prices.csv").write_text("\n".join([f"time,price ({currency}/MWh)", *prices]))
    (folder / "wind.csv").write_text("\n".join(["time,wind speed,wind direction", *winds]))
    return ["--site", "site.toml", "--market", "prices.csv", "--wind", "wind.csv"]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def self_contained_report(path, figures):
    html = path.read_text(encoding="utf-8")
    assert html.count("<svg") == figures
    assert not re.search(r"<script|<link|<img|(src|href)=\"(?!#)|>[^<]*\bnan\b", html)
    return html


def test_financing_with_no_options_prints_the_published_case_in_euros_and_years():
    result = study_json("financing")
    baseline, optimal = result["baseline"], result["optimal"]
    assert (baseline["profit"], baseline["interest"]) == pytest.approx(
        (31.933e6, 2.265e6), rel=1e-3
    )
    assert baseline["years"] == [0, 20, 0]
    assert optimal["profit"] == pytest.approx(31.991e6, rel=1e-3)
    assert optimal["payback_years"] == pytest.approx(8.71, abs=0.05)
    assert 5 < optimal["years"][0] < 6
    assert (optimal["within_budgets"], result["per_channel"]["within_budgets"]) == (False, True)


def test_financing_writes_its_pro_forma_and_a_report(tmp_path):
    printed = study("financing", "--split", "10,10", "--runs", 50, "--out", "new/folder")
    assert re.search(r"Profit, M EUR +31\.933 +31\.991 +31\.933 +31\.951", printed)
    years = rows_of(tmp_path / "new/folder/financing-years.csv")
    given = [row for row in years if (row["prices"], row["schedule"]) == ("steady", "given")]
    assert len(given) == 20
    assert sum(float(row["interest"]) for row in given) == pytest.approx(2.118e6, rel=1e-3)
    assert "tower_fore_aft" in self_contained_report(tmp_path / "new/folder/financing.html", 5)


def test_sensitivity_writes_its_table_and_tornado_charts(tmp_path):
    assert re.search(r"Opex +\+10% +\+2\.7% +-4\.7% +\+2\.8%", study("sensitivity", "--out", "."))
    assert len(rows_of(tmp_path / "sensitivity-factors.csv")) == 15
    self_contained_report(tmp_path / "sensitivity.html", 3)


def test_the_seed_moves_the_sampled_profits_and_nothing_else():
    first, again, other = (study_json("financing", "--runs", 30, "--seed", s) for s in (1, 1, 2))
    assert first == again
    assert first.pop("uncertainty") != other.pop("uncertainty")
    assert first == other


def test_from_mid_life_the_published_turbine_owes_what_normal_running_left():
    result = study_json("financing", "--age-years", 4, "--runs", 1)["baseline"]
    assert result["years"] == [0, 16, 0]
    assert result["payback_years"] == pytest.approx(9.10 - 4, abs=0.01)
    assert result["profit"] == pytest.approx(31.933e6, rel=1e-4)


def test_financing_takes_a_turbine_its_debt_and_the_captured_price_from_a_site(tmp_path):
    result = study_json("financing", *write_inputs(tmp_path), "--turbine", "B", "--runs", 1)
    case = result["case"]
    assert (case["turbine"], case["debt"], case["fatigue_budget"]) == ("B", 4e6, 0.95)
    assert case["age_years"] == pytest.approx(4, abs=0.01)
    assert case["daily_energy_mwh"] == pytest.approx([12 * 3.1, 12 * 3.0, 12 * 2.5])
    assert case["price_per_mwh"] == pytest.approx((60 * 1 + 30 * 2) / 3)
    assert result["per_channel"]["channels"]["tower"]["life_consumed"] <= 0.95 + 1e-6


def test_financing_says_when_its_wind_is_short_and_a_turbulence_limit_is_left_out(tmp_path):
    modes = MODES.replace("2100", "2100, max_turbulence_intensity = 0.2")
    notes = " ".join(
        study_json("financing", *write_inputs(tmp_path, modes=modes), "--runs", 1)["notes"]
    )
    assert "only 10 days of wind" in notes
    assert "runs 'high' in hours that the mode's max_turbulence_intensity would bar" in notes


def test_a_swing_at_which_normal_running_loses_money_is_refused(tmp_path):
    # The wind captures 40 of a mean of 45, so ten times the swing leaves it -5.
    with pytest.raises(InputError, match="scaled by 10; give a --swing nearer to 1"):
        study("strategies", *write_inputs(tmp_path), "--swing", 10)


def test_the_load_study_takes_its_channels_and_modes_from_a_site(tmp_path):
    write_inputs(tmp_path)
    (tmp_path / "run.csv").write_text("time,tower (kNm)\n0,0\n1,500\n2,0\n")
    (tmp_path / "cases.csv").write_text("file,mode,wind\nrun.csv,normal,12\nrun.csv,low,12\n")
    result = study_json("loads", "--site", "site.toml", "--cases", "cases.csv")
    assert result["modes"]["low"]["channels"]["tower"]["highest_knm"] == 500
    assert any("high; the planner needs every mode" in note for note in result["notes"])


def test_strategies_runs_a_site_in_its_own_currency_and_writes_its_sweep(tmp_path):
    sweep = ["--lifetime", 3, "--reference-years", 2, "--price-limit", 45, "--swing", 1.5]
    arguments = [*write_inputs(tmp_path, "DKK"), *sweep, "--capex", 1e7, "--out", "."]
    assert "stop: price < 45" in study("strategies", *arguments)
    rows = rows_of(tmp_path / "strategies-sweep.csv")
    assert {row["mode"] for row in rows} == {"", "stop", "low"}
    rule = ("redesign", "1.0", "stop", "45.0", "1")
    keys = ("analysis", "swing", "mode", "price_limit", "wake_limit")
    (upwind_in_dear_hours,) = (row for row in rows if tuple(map(row.get, keys)) == rule)
    assert float(upwind_in_dear_hours["energy_mwh"]) == pytest.approx(1096 * 12 * 1.0)
    html = self_contained_report(tmp_path / "strategies.html", 7)
    assert "&lt;b&gt;Two" in html
    assert "blades are left out" in html


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("financing --price nan", "--price: nan will not do"),
        ("financing --interest-rate 2", "5% is 0.05"),
        ("financing --age-years 25", "give a longer one with --life-years"),
        ("financing --split 15,15", "at most 20 together"),
        ("financing --split 5", "as in 5.7,5.7"),
        ("financing --turbine A", "give --site too"),
        ("financing --site site.toml --turbine C", "no turbine 'C'"),
        ("financing --site site.toml", "no mode above the rated power"),
        ("financing --market prices.csv", "in DKK, but EUR is needed"),
        ("sensitivity --out wind.csv", "is a file; name a folder"),
        ("strategies --site site.toml", "give --market and --capex"),
        ("strategies --lifetime 20 --lifetime 0", "--lifetime: 0 will not do"),
        ("strategies --component-life rotor=3", "one of blades, tower, gearbox"),
        ("strategies --wind strategies-best.csv --out .", "is an input"),
    ],
)
def test_bad_input_is_refused_with_its_mend(tmp_path, arguments, message):
    write_inputs(tmp_path, "DKK", "low = { power_kw = 1500 }")
    (tmp_path / "strategies-best.csv").write_text((tmp_path / "wind.csv").read_text())
    with pytest.raises(InputError, match=re.escape(message)):
        study(*arguments.split())


@pytest.mark.slow
def test_strategies_with_no_options_says_that_its_hours_are_synthetic():
    result = run_cli("study", "strategies")
    assert result.returncode == 0, result.stderr
    assert "are synthetic (seed 0)" in result.stderr
    assert "100%" in result.stderr
    for scenario in ("Re-design, 20 years", "Variable life, 25 years", "Existing, 24 years"):
        assert scenario in result.stdout


@pytest.mark.slow
def test_on_danish_prices_and_wind_the_analyses_show_what_the_report_found(tmp_path):
    prices = shared_file("prices/eds_elspotprices_dk1_2015-2019.csv")
    wind = shared_file("wind/denmark_2012_100m.csv")
    result = run_json("study", "strategies", "--market", prices, "--wind", wind, "--out", tmp_path)
    assert result["mean_price_per_mwh"] == pytest.approx(32.4385, abs=0.05)

    def gain(*scenario, swing=1.0, policy="published_rule"):
        keys = ("analysis", "lifetime_years", "component_life_years", "swing")
        (found,) = (s for s in result["scenarios"] if tuple(map(s.get, keys)) == (*scenario, swing))
        return found["best_income_per_cost"][policy]["income_per_cost_ratio"] - 1

    rows, keys = rows_of(tmp_path / "strategies-sweep.csv"), ("mode", "price_limit", "wake_limit")
    stop = next(row for row in rows if tuple(map(row.get, keys)) == ("stop", "13.4", "5"))
    energy, income, cost = (float(stop[f"{name}_ratio"]) for name in ("energy", "income", "cost"))
    assert energy < income < cost < 1
    assert cost > 0.99
    longest = [gain("variable_life", 25, None, swing=swing) for swing in (1.0, 1.5, 2.0)]
    assert 0.05 < gain("variable_life", 17, None) < longest[0] < longest[1] < longest[2]
    assert gain("existing_design", 20, 20) < 0.01 < gain("existing_design", 24, 20)
    assert gain("existing_design", 24, 20, policy="planner") > gain("existing_design", 24, 20)
    planned = [r for r in rows if r["policy"].startswith("planner") and not r["component"]]
    assert max(float(row["damage_ratio"]) for row in planned) <= 1 + 1e-9
