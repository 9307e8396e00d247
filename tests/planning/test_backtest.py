import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from adapters.files.modes import read_modes, write_modes
from config.errors import InputError
from controller.planning.modes_table import ModesTable
from controller.units import iso_utc
from studies.backtest.run import run_backtest
from tests.planning.markets import KINDS, noise, series, synthetic_market
from tests.planning.support import highs_margin, level_table, ten_megawatt_table
from tests.support import run_json, shared_file
from windsteward.cli import build_app


def by_row(table, market):
    """Energy by [row, mode] and damage by [row, mode, channel], apart from the code under test."""
    hours = (market.end_s - market.start_s) / 3600

    def along(values):
        return hours * np.interp(market.wind_speed_m_s, table.wind_speed_m_s, values)

    energy = np.apply_along_axis(along, 1, table.power_w / 1e6).T
    return energy, np.apply_along_axis(along, 1, table.relative_damage_rate).swapaxes(0, 1)


def test_the_bound_is_the_optimum_that_highs_finds():
    table, market = ten_megawatt_table(), synthetic_market("spiky", 0.1, seed=1)
    energy, damage = by_row(table, market)
    earned = energy * (market.price_per_mwh - 14.6)[:, None]
    best = highs_margin(earned, damage, damage[:, 1].sum(axis=0))
    expected_percent = 100 * (best / earned[:, 1].sum() - 1)
    assert run_backtest(table, market, 14.6).bound_percent == pytest.approx(expected_percent, 1e-3)


def test_changing_later_prices_and_winds_leaves_earlier_decisions_as_they_were():
    table, market = ten_megawatt_table(), synthetic_market("flat", 0.3, seed=2)
    changed_from = 24 * 60
    price, wind = market.price_per_mwh.copy(), market.wind_speed_m_s.copy()
    wind[changed_from:] = np.sort(wind[changed_from:])  # the budget, which is told, stays the same
    price[changed_from:] = 3 * price[changed_from:][::-1]
    first, second = (
        run_backtest(table, rows, 14.6).planner.mode
        for rows in (market, replace(market, price_per_mwh=price, wind_speed_m_s=wind))
    )
    assert (first[:changed_from] == second[:changed_from]).all()
    assert (first[changed_from:][:24] != second[changed_from:][:24]).any()


@pytest.mark.filterwarnings("error")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    modes=st.integers(2, 6),
    channels=st.integers(1, 5),
    rows=st.integers(1, 300),
    step_s=st.sampled_from([900.0, 3600.0, 86_400.0]),
    parked=st.sampled_from([0.0, 0.05, 2.0]),
)
def test_no_table_and_no_market_ends_over_budget(seed, modes, channels, rows, step_s, parked):
    rng = np.random.default_rng(seed)
    winds = np.sort(rng.uniform(0, 30, rng.integers(2, 8)))
    power = rng.uniform(0, 5e6, (modes, len(winds)))
    rate = rng.lognormal(0, 1.5, (modes, len(winds), channels))
    power[0], rate[0] = 0, parked * rate[0]
    rate *= rng.random((modes, 1, channels)) > 0.1
    names = ("stop", "normal", *"abcd")[:modes]
    table = ModesTable(names, tuple("vwxyz"[:channels]), winds, power, rate)
    wind = np.sort(rng.uniform(0, 40, rows))[:: rng.choice([-1, 1])]
    market = series(rng.normal(40, 60, rows) * np.linspace(5, 1, rows), wind, step_s=step_s)

    result = run_backtest(table, market, 10.0)
    damage = by_row(table, market)[1]
    used = damage[np.arange(rows), result.planner.mode].sum(axis=0)
    assert (used <= damage[:, 1].sum(axis=0) * (1 + 1e-12)).all()
    assert max(result.planner.damage_ratio.values()) <= 1
    assert result.planner.margin <= result.bound_margin + 1e-6 * abs(result.bound_margin)


def test_quarter_hours_earn_what_the_same_hours_do():
    table, hourly = ten_megawatt_table(), synthetic_market("negative", 0.1, seed=4)
    quarterly = series(hourly.price_per_mwh.repeat(4), hourly.wind_speed_m_s.repeat(4), step_s=900)
    margins = [run_backtest(table, rows, 14.6).planner.margin for rows in (hourly, quarterly)]
    assert margins[1] == pytest.approx(margins[0], rel=1e-3)


def test_discounting_spends_life_early():
    market = series(np.tile(np.linspace(20, 100, 24), 365), 15.0)
    result = run_backtest(level_table(), market, 10.0, discount_rate=0.5)
    first_half, second_half = (result.planner.mode == 3).reshape(2, -1).mean(axis=1)
    assert first_half > 1.3 * second_half
    assert result.planner.gain_percent == pytest.approx(result.bound_percent, abs=0.3)


@pytest.fixture
def inputs(tmp_path):
    def write(market):
        times = list(map(iso_utc, market.start_s))
        columns = {"price_eur_mwh": market.price_per_mwh, "wind_speed_m_s": market.wind_speed_m_s}
        pd.DataFrame({"time": times, **columns}).to_csv(tmp_path / "market.csv", index=False)
        write_modes(tmp_path / "modes.csv", ten_megawatt_table())
        files = ["--modes", tmp_path / "modes.csv", "--market", tmp_path / "market.csv"]
        return ["backtest", *map(str, files), "--opex", "14.6"]

    return write


def test_the_written_schedule_earns_and_costs_what_the_command_reports(inputs, tmp_path):
    market, table = synthetic_market("negative", 20 / 365, seed=5), ten_megawatt_table()
    report = run_json(*inputs(market), "--repeat", 2, "--schedule", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        schedule = list(csv.DictReader(file))
    assert [schedule[row]["time"] for row in (0, 480, -1)] == [
        "2021-01-01T00:00:00Z",
        "2021-01-21T00:00:00Z",
        "2021-02-09T23:00:00Z",
    ]
    row, mode = np.arange(960) % 480, [table.mode_names.index(row["mode"]) for row in schedule]
    energy, damage = by_row(table, market)
    earned = energy * (market.price_per_mwh - 14.6)[:, None]
    gain = earned[row, mode].sum() / earned[row, 1].sum() - 1
    ratio = damage[row, mode].sum(axis=0) / damage[row, 1].sum(axis=0)
    assert report["gain_percent"] == pytest.approx(100 * gain)
    assert list(report["damage_ratio"].values()) == pytest.approx(ratio)


def test_the_table_sets_the_planner_beside_its_rivals(inputs):
    result = CliRunner().invoke(build_app(), inputs(synthetic_market("flat", 0.02, seed=1)))
    for text in ("Daily planner", "Stop below opex", "Perfect foresight", "blade_flap"):
        assert text in result.stdout
    assert "100%" in result.stderr


@pytest.mark.parametrize(
    ("wind", "options", "message"),
    [
        (np.nan, [], "market.csv: 2 of 2 intervals have no wind"),
        (9.0, ["--opex", "nan"], "--opex"),
        (9.0, ["--opex", "1e308"], "--opex"),
        (9.0, ["--discount-rate", "5"], "5% is 0.05"),
        (9.0, ["--repeat", "9" * 400], "over 100 years"),
        (9.0, ["--schedule", "market.csv"], "would be overwritten"),
    ],
)
def test_bad_input_is_refused_with_its_cause(inputs, tmp_path, monkeypatch, wind, options, message):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(build_app(), [*inputs(series([40, 50], wind)), *options])
    assert isinstance(result.exception, InputError)
    assert message in str(result.exception)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "repeat", "least", "bound", "stopping"),
    [("dk1_2021.csv", 20, 3.75, 4.05, 1.22), ("dk1_eight_years.csv", 1, 3.2, 5.82, 1.37)],
)
def test_the_benchmark_gain_is_reached_within_every_budget(name, repeat, least, bound, stopping):
    modes, market = shared_file("benchmark/modes.csv"), shared_file(f"benchmark/{name}")
    report = run_json(
        "backtest", "--modes", modes, "--market", market, "--repeat", repeat, "--opex", 14.6
    )
    assert report["gain_percent"] >= least
    assert max(report["damage_ratio"].values()) <= 1
    assert report["bound_percent"] == pytest.approx(bound, abs=0.005)
    assert report["rules"]["stop_below_opex"]["gain_percent"] == pytest.approx(stopping, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("ends", [(30, 120), (120, 30)])
def test_a_steady_trend_with_small_swings_beats_stopping_below_opex(ends):
    flat = synthetic_market("flat", 3, seed=104)
    hours = len(flat.start_s)
    price = np.linspace(*ends, hours) * (1 + 0.08 * noise(np.random.default_rng(104), hours, 10))
    table = read_modes(shared_file("benchmark/modes.csv"))
    result = run_backtest(table, replace(flat, price_per_mwh=price), 14.6)
    assert result.planner.gain_percent >= result.rules["stop_below_opex"].gain_percent


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("source", "years", "seed", "mean_wind_m_s"),
    [("benchmark", 4, 101, 9.5), ("benchmark", 3, 102, 7.5), ("generic", 6, 103, 9.5)],
)
def test_the_planner_beats_stopping_below_opex_on_every_kind_of_market(
    kind, source, years, seed, mean_wind_m_s
):
    generic = source == "generic"
    table = ten_megawatt_table() if generic else read_modes(shared_file("benchmark/modes.csv"))
    result = run_backtest(table, synthetic_market(kind, years, seed, mean_wind_m_s), 14.6)
    gains = [result.rules["stop_below_opex"].gain_percent, result.planner.gain_percent]
    print(f"{kind}: {gains[0]:.2f} stopping, {gains[1]:.2f} ours, {result.bound_percent:.2f} bound")
    assert gains[1] >= gains[0]
    assert max(result.planner.damage_ratio.values()) <= 1
