from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from benchmarks.linear_programme import linear_programme
from controller.planning.life_price import Options, SolverError, operate, solve, thresholds
from controller.planning.outlook import make_outlook
from controller.planning.prospects import Prospects, life_prospects
from controller.planning.turbine_plan import turbine_options
from tests.planning.markets import START_S, synthetic_market
from tests.planning.support import Farm


def one_wind(margins, power_mw, damage_per_h):
    margins = np.array(margins, dtype=float)
    prospects = Prospects.of_sorted(np.array([len(margins)]), margins, np.ones(len(margins)))
    damage = np.array(damage_per_h, dtype=float)[None, :, None]
    return prospects, Options(np.array([0]), np.ones(1), np.array([power_mw], float), damage)


def highs_on(prospects, options, budget):
    result = linprog(**linear_programme(prospects, options, budget), method="highs")
    assert result.success, result.message
    return -result.fun


def test_life_for_two_and_a_half_hours_goes_to_the_dearest_and_is_priced_by_the_last():
    solution = solve(*one_wind([10, 20, 30, 40], [0, 1], [0, 1]), np.array([2.5]))
    assert solution.margin == pytest.approx(40 + 30 + 20 / 2)
    assert solution.price_of_life == pytest.approx([20])


def test_life_to_spare_is_free():
    solution = solve(*one_wind([-5, 20], [0, 1], [0, 1]), np.array([1.5]))
    assert (solution.price_of_life[0], solution.margin, solution.damage[0]) == (0, 20, 1)


def test_a_budget_below_what_parking_uses_is_overspent_by_the_least():
    solution = solve(*one_wind([10, 20], [0, 1], [0.2, 1]), np.array([0.1]))
    assert solution.damage == pytest.approx([0.4])


def test_thresholds_are_the_extra_life_cost_over_the_extra_power():
    found = thresholds(np.array([[0.0, 10, 9, 11]]), np.array([[0.0, 100, 81, 140]]))
    assert found[0] == pytest.approx([-np.inf, 19, 9, 40])


def test_a_mode_that_is_never_the_best_has_no_threshold():
    found = thresholds(np.array([[0.0, 10, 9]]), np.array([[0.0, 100, 105]]))
    assert np.isnan(found[0, 2])


def test_a_problem_with_a_hole_in_it_fails_instead_of_giving_prices():
    prospects, options = one_wind([10, 20], [0, 1], [0, 1])
    broken = replace(prospects, margin_before=prospects.margin_before * np.nan)
    with pytest.raises(SolverError, match="did not converge"):
        solve(broken, options, np.ones(1))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(2, 6), st.integers(1, 10), st.booleans())
def test_any_problem_comes_to_the_optimum_that_highs_finds(seed, modes, channels, ties):
    rng = np.random.default_rng(seed)
    winds, lots = 6, 15
    margin = np.sort(rng.normal(30, 40, (winds, lots)))
    power, damage = rng.uniform(0, 10, (winds, modes)), rng.uniform(0, 3, (winds, modes, channels))
    if ties:
        margin, power, damage = np.round(margin, -1), np.round(power / 3), np.ceil(damage)
    hours = rng.uniform(0.25, 2, winds * lots)
    prospects = Prospects.of_sorted(np.full(winds, lots), margin.ravel(), hours)
    options = Options(np.arange(winds), np.ones(winds), power, damage)
    budget = prospects.hours_by_wind @ damage[:, 1] * rng.uniform(1.01, 1.2, channels)

    solution, best = solve(prospects, options, budget), highs_on(prospects, options, budget)
    assert [solution.margin, solution.bound] == pytest.approx([best, best], rel=1e-5)
    assert (solution.damage <= budget * (1 + 1e-9)).all()


def test_a_real_plan_earns_within_a_thousandth_of_highs_by_its_thresholds_alone():
    farm = Farm()
    farm.planner.observe_market(synthetic_market("negative", 1, seed=1))
    time_s = START_S + 364 * 86_400
    request = farm.planner.request(time_s, np.full((1, 2), 0.2), 0.0)
    end_s = request.target_s[0]
    outlook = make_outlook(request.history, request.beliefs.climate, time_s, end_s, np.nan)
    prospects = life_prospects(outlook, request.economics, time_s, end_s)
    options, budget = turbine_options(request, 0), np.array([0.6, 0.35])

    price = solve(prospects, options, budget).price_of_life
    operation = operate(prospects, options, price)
    assert price.all()
    assert operation.margin == pytest.approx(highs_on(prospects, options, budget), rel=1e-3)
    assert operation.damage == pytest.approx(budget, rel=5e-3)
