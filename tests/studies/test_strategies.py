"""The shortcuts over a repeated history are checked against living every hour of it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import eye, kron

from config.errors import InputError
from config.finance import Finance
from studies.inputs.hourly import Hourly
from studies.inputs.turbine_table import type_tables
from studies.parallel import Workers
from studies.strategies import defaults
from studies.strategies.costs import Costs
from studies.strategies.history import History, make_history
from studies.strategies.planner import LifePlanner
from studies.strategies.study import run_strategies
from studies.strategies.sweep import Sweep
from studies.strategies.turbine import HourQuotas, Rule, Turbine
from studies.strategies.wakes import waked_tables
from tests.support import make_site, turbine_type

SITE = make_site(1)
WAKED = waked_tables(SITE.turbine_types["ten"], type_tables(SITE, {})["ten"])
COSTS = Costs(capex_per_mw=2e6, opex_per_mwh=10.0, fixed_opex_per_mw_year=1e4, discount_rate=0.0)


def random_turbine(seed, days=5, discount_rate=0.08):
    random, hours = np.random.default_rng(seed), 24 * days
    history = History(random.normal(30, 15, hours), random.rayleigh(8, hours), np.zeros(hours))
    return Turbine(WAKED, random.integers(1, 6, hours), history, discount_rate)


def lived(turbine, modes):
    """Sums and discounted money, hour by hour."""
    hours = np.arange(len(modes))
    values = turbine.hourly[modes, :, hours % len(turbine.degree)]
    worth = 1.08 ** -((hours // 24 + 0.5) / 365.25)
    return values.sum(axis=0), worth @ values[:, :2]


rules = st.builds(Rule, st.floats(0, 60), st.integers(1, 5), st.sampled_from(["stop", "derated"]))


@settings(max_examples=25)
@given(st.integers(0, 99), rules, st.integers(1, 40))
def test_a_rule_totals_what_living_each_hour_does(seed, rule, days):
    turbine = random_turbine(seed)
    held = (turbine.history.price_per_mwh < rule.price_limit) | (turbine.degree > rule.wake_limit)
    modes = np.resize(np.where(held, WAKED[0].mode_names.index(rule.mode), 1), 24 * days)
    sums, present = lived(turbine, modes)
    life = turbine.under(rule)
    assert life.until(days).sums == pytest.approx(sums)
    assert life.until(days).present == pytest.approx(present)
    assert life.days_within(sums[2:] * (1 + 1e-9), 99) == days


@settings(max_examples=25)
@given(st.integers(0, 99), rules, st.integers(1, 17), st.integers(1, 40))
def test_each_load_case_runs_for_its_reference_hours_and_no_more(seed, rule, reference, most_days):
    turbine = random_turbine(seed)
    case = list(zip(turbine.history.wind_m_s // 2, turbine.degree, strict=True))
    left = Counter(case[hour % 120] for hour in range(24 * reference))
    modes, held = [], turbine.held_back(rule)
    for hour in np.arange(24 * most_days) % 120:
        modes.append(int(not held[hour] and left[case[hour]] > 0))
        left[case[hour]] -= modes[-1]
    days = max(np.flatnonzero(modes), default=-1) // 24 + 1
    (totals,) = HourQuotas(turbine, reference, [most_days]).totals(rule)
    sums, present = lived(turbine, np.array(modes[: 24 * days], dtype=int))
    assert totals.days == days
    assert totals.sums == pytest.approx(sums, abs=1e-9)
    assert totals.present == pytest.approx(present, abs=1e-9)


def test_the_planner_stays_within_budget_and_near_the_linear_programme():
    turbine, laps = random_turbine(1, days=30, discount_rate=0.0), 60
    budget = turbine.normal.until(30 * laps).damage * 0.7
    life = LifePlanner(turbine, Finance()).live(budget, 30 * laps)
    totals = life.until(life.days_within(budget, 30 * laps))
    by_choice = turbine.hourly.transpose(1, 2, 0).reshape(len(budget) + 2, -1) * laps
    one_mode = kron(eye(720), np.ones((1, 4)))
    bound = -linprog(-by_choice[0], by_choice[2:], budget, one_mode, np.ones(720)).fun
    assert (totals.damage <= budget * (1 + 1e-9)).all()
    assert 0.98 * bound < totals.sums[0] <= bound * 1.0001


def test_a_deeper_wake_takes_power_below_rated_wind_and_adds_damage_above_it():
    at_8, at_14 = (np.array([wind]) for wind in (8.0, 14.0))
    assert (np.diff([table.at(at_8).power_w[1, 0] for table in WAKED]) < 0).all()
    assert (np.diff([table.at(at_14).relative_damage_rate[1, 0, 0] for table in WAKED]) > 0).all()
    assert WAKED[0].at(at_8).power_w[1, 0] == pytest.approx(3.5e6)
    # 15% off 8 m/s is 6.8, on the curve's line from 1,450 kW at 6 to 3,500 at 8.
    assert WAKED[3].at(at_8).power_w[1, 0] == pytest.approx(2.27e6)


def test_a_mode_is_normal_above_its_highest_permitted_wind():
    modes = {"derated": {"power_kw": 9000}, "uprated": {"power_kw": 11e3, "max_wind_speed_m_s": 18}}
    table = type_tables(make_site(1, turbine_types={"ten": turbine_type(modes=modes)}), {})["ten"]
    assert table.at(np.array([16.0, 20.0])).power_w[3] == pytest.approx([11e6, 10e6])


def steady_study(site, scenarios, direction_deg=0.0, costs=COSTS, swings=(1.0,)):
    """15 m/s, so always 10 MW. A quarter of the hours pay 10, and the rest pay 50."""
    price = np.resize([10.0, 50.0, 50.0, 50.0], 24 * 7)
    history = History(price, np.full(len(price), 15.0), np.full(len(price), direction_deg))
    sweep = Sweep(scenarios, dict.fromkeys(swings, defaults.rules(site, [20.0])), 3.0, costs)
    return run_strategies(site, type_tables(site, {}), history, sweep, Workers(processes=1))


def row(trial, rule=Rule(20.0, 5, "stop"), policy="published_rule"):  # noqa: B008
    return next(r for r in trial.rows if (r.rule, r.policy) == (rule, policy)).record()


@pytest.fixture(scope="module")
def trials():
    result = steady_study(SITE, defaults.scenarios([4.0], [("gearbox", 3.2)]), swings=(1.0, 2.0))
    return {(trial.scenario.analysis, trial.swing): trial for trial in result.trials}


def test_stopping_a_quarter_of_the_hours_makes_each_redesigned_part_cheaper(trials):
    result = row(trials["redesign", 1])
    assert (result["energy_ratio"], result["income_ratio"]) == pytest.approx((0.75, 150 / 160))
    # The tower, blades and gearbox: parked damage, exponent. Each is a tenth of the investment.
    parts = ((0.3**4, 4), (0.3**10, 10), (0.0, 3))
    saved = sum(1 - (0.75 + 0.25 * parked) ** (2 / 3 / m) for parked, m in parts)
    assert result["cost_ratio"] == pytest.approx(1 - 0.1 * saved)


def test_de_rating_at_low_prices_gives_up_only_a_tenth_of_their_energy(trials):
    result = row(trials["redesign", 1], Rule(20.0, 5, "derated"), "extended_rule")
    assert (result["energy_ratio"], result["income_ratio"]) == pytest.approx((0.975, 159 / 160))


@pytest.mark.parametrize(("swing", "high_price"), [(1, 50), (2, 60)])
def test_a_variable_life_moves_all_its_hours_to_the_high_price(trials, swing, high_price):
    result = row(trials["variable_life", swing])
    assert result["service_years"] == pytest.approx(4)
    assert result["energy_ratio"] == pytest.approx(1, abs=1e-3)
    assert result["income_ratio"] == pytest.approx(high_price / 40, abs=1e-3)


def test_the_existing_design_gains_where_a_rule_saves_a_replacement(trials):
    trial = trials["existing_design", 1]
    assert (trial.rows[0].farm.replacements, row(trial)["replacements"]) == (1, 0)
    assert row(trial)["income_per_cost_ratio"] == pytest.approx(1.1 * 150 / 160)


def test_the_planner_matches_the_best_rule_where_that_rule_is_the_optimum(trials):
    best = trials["variable_life", 1].best(by_npv=False)
    assert best["planner"].income_per_cost_ratio > 0.99 * 50 / 40
    assert best["planner"].farm.damage_ratio <= 1 + 1e-9


def test_npv_counts_both_kinds_of_opex_the_replacement_and_discounting():
    scenario = defaults.scenarios([4.0], [("gearbox", 3.2)])[-1:]
    reference = (
        steady_study(SITE, scenario, costs=replace(COSTS, discount_rate=0.1)).trials[0].rows[0]
    )
    years = (1 - 1.1**-4) / np.log(1.1)
    expected = (10 * 8766 * (40 - 10) - 10 * 1e4) * years - 2e7 - 2e6 * 1.1**-3.2
    assert reference.farm.npv == pytest.approx(expected, rel=1e-4)


def test_a_component_that_falls_due_in_the_last_half_year_retires_the_turbine():
    scenario = defaults.scenarios([4.0], [("gearbox", 3.8)])[-1:]
    farm = steady_study(SITE, scenario).trials[0].rows[0].farm
    assert (farm.replacements, farm.service_years) == pytest.approx((0, 3.8), abs=0.01)


def test_a_wake_limit_stops_only_the_turbines_that_stand_downwind():
    result = steady_study(make_site(3), defaults.scenarios([1.0], [])[:1], direction_deg=270.0)
    assert [shares[0] for shares in result.wake_shares.values()] == [1, 0, 0]
    assert row(result.trials[0], Rule(-np.inf, 1, "stop"))["energy_ratio"] == pytest.approx(1 / 3)


def test_the_default_limits_include_the_one_that_just_fills_a_variable_life():
    # 15 years' hours fill 25 if the cheapest 40% are left out: those under 94, or 88 at twice the
    # swing. The tenths of the mean, 90 and 100, miss both.
    price = np.linspace(70, 130, 240)
    history, lives = History(price, price, price), defaults.scenarios([10.0, 25.0], [])
    for swing, filling in ((1, 94), (2, 88)):
        limits = defaults.price_limits(history.with_swing(swing), "GBP", lives, 15.0)
        assert sorted(limits) == sorted([*range(0, 101, 10), filling])


def test_synthetic_hours_follow_their_seed_and_say_what_they_are():
    (first, notes), (again, _), (other, _) = (
        make_history(None, None, None, 9, s) for s in (1, 1, 2)
    )
    assert "prices, wind speeds and wind directions are synthetic (seed 1)" in notes[0]
    assert np.array_equal(first.price_per_mwh, again.price_per_mwh)
    assert not np.array_equal(first.wind_m_s, other.wind_m_s)
    assert first.wind_m_s.mean() == pytest.approx(9, rel=0.1)
    assert np.corrcoef(first.wind_m_s, first.price_per_mwh)[0, 1] < -0.2


def test_hours_without_wind_are_left_out_and_too_few_are_refused():
    price = Hourly(np.arange(240), np.arange(240.0))
    wind = Hourly(np.arange(24, 240), np.full(216, 9.0))
    history, notes = make_history(price, wind, wind, 10, 0)
    assert history.price_per_mwh.tolist() == list(range(24, 240))
    assert "24 hours have no wind, and were left out." in notes
    with pytest.raises(InputError, match="only 100 hours"):
        make_history(price, Hourly(np.arange(100), np.ones(100)), None, 10, 0)
