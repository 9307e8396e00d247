"""Expected figures are an independent recomputation of the thesis's chapter 7, or its own."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from config.market import Market
from studies.financing.accounts import figures, pro_forma, wear
from studies.financing.asset import published_asset
from studies.financing.debt import repay
from studies.financing.fatigue import Limits, linear_limits, per_channel_limits
from studies.financing.prices import daily_prices, market_shape, seasonal_shape
from studies.financing.schedule import Problem
from studies.financing.sensitivity import run_sensitivity
from studies.financing.study import compare, run_financing
from studies.financing.uncertainty import PERCENTILES, Sampling
from studies.inputs.hourly import Hourly
from studies.parallel import Workers

ASSET = published_asset()
PRICES = daily_prices(seasonal_shape(73.72, 0.0), 7300, Market(), 0.0)
PUBLISHED = Problem(ASSET, PRICES.steady, linear_limits(ASSET))
HERE = Workers(processes=1)


def at_price(price, asset=ASSET, days=7300):
    return Problem(asset, np.full(days, price), linear_limits(asset))


@pytest.mark.parametrize(
    ("split", "profit", "payback_years", "interest"),
    [
        ((0, 0), 31.933e6, 9.10, 2.265e6),
        ((5.7, 5.7), 31.991e6, 8.71, 2.133e6),
        ((10, 10), 31.951e6, 8.53, 2.118e6),
    ],
)
def test_the_published_schedules_give_the_recomputed_money(split, profit, payback_years, interest):
    result = figures(PUBLISHED.split(*split))
    assert result["profit"] == pytest.approx(profit, rel=1e-3)
    assert result["interest"] == pytest.approx(interest, rel=1e-3)
    assert result["payback_years"] == pytest.approx(payback_years, abs=0.05)


def test_the_best_schedule_up_rates_for_5_3_years_and_de_rates_for_as_long():
    up, normal, down = PUBLISHED.best().years
    assert up == pytest.approx(5.3, abs=0.05)
    assert down == pytest.approx(up, abs=1e-4)
    assert up + normal + down == pytest.approx(20)


def test_a_seasonal_price_gives_thresholds_of_75_0_and_71_2_and_gains_1_9_percent():
    result = compare(ASSET, PRICES.varying, by_price=True)
    assert result.baseline.profit == pytest.approx(31.407e6, rel=1e-3)
    assert result.baseline.repayment.payback_years == pytest.approx(9.15, abs=0.05)
    assert result.optimal.years[0] == pytest.approx(9.26, abs=0.05)
    assert result.optimal.thresholds() == pytest.approx((75.0, 71.2), abs=0.05)
    assert result.optimal.profit / result.baseline.profit == pytest.approx(1.019, abs=5e-4)


TABLE_9 = {  # the change in payback, profit and interest, in percent
    ("capex", 10): (10.8, -9.1, 22.3),
    ("capex", -10): (-10.6, 9.0, -19.8),
    ("interest_rate", 10): (0.7, -0.7, 11.1),
    ("interest_rate", -10): (-0.6, 0.7, -10.8),
    ("price", 10): (-11.7, 23.6, -12.1),
    ("price", -10): (15.4, -23.9, 16.0),
    ("opex", 10): (2.7, -4.7, 2.8),
    ("opex", -10): (-2.6, 4.7, -2.6),
}


def test_one_factor_at_a_time_gives_the_thesis_table_9_within_0_3_points():
    rows = {
        (r["factor"], r["change_percent"]): r for r in run_sensitivity(PUBLISHED, 10, HERE).rows
    }
    for change, published in TABLE_9.items():
        ours = [
            rows[change][f"{n}_change_percent"] for n in ("payback_years", "profit", "interest")
        ]
        assert ours == pytest.approx(published, abs=0.3), change
    # With 1.045 t1 + 0.9 t3 = 20 and t1 + t3 = 20.
    assert rows["uprated_fatigue", -5]["years"] == pytest.approx(
        [2 / 0.145, 0, 0.9 / 0.145], abs=0.01
    )
    assert rows["derated_fatigue", 5]["years"] == [0, 20, 0]


@given(st.floats(0, 1e4), st.floats(0, 0.5), st.integers(0, 99))
def test_the_debt_matches_a_day_by_day_account(debt, rate, seed):
    margin = np.random.default_rng(seed).normal(8, 20, 900)
    owed, interest, cleared_on = debt, 0.0, None if debt else 0
    for day, earned in enumerate(margin):
        owed -= earned
        if cleared_on is None and owed <= 0:
            cleared_on = day
        if cleared_on is None:
            charge = owed * ((1 + rate) ** (1 / 365) - 1)
            owed, interest = owed + charge, interest + charge
    result = repay(debt, rate, margin)
    assert (result.profit, result.interest.sum()) == pytest.approx((-owed, interest), abs=1e-6)
    if cleared_on is None:
        assert np.isnan(result.payback_years)
    else:
        assert result.payback_years * 365 == pytest.approx(cleared_on + 0.5, abs=0.5 + 1e-9)


@pytest.mark.parametrize("price", [73.72, 30.0, 10.0])
def test_each_years_margin_is_its_interest_principal_and_profit(price):
    schedule = at_price(price).best()
    yearly = pro_forma(schedule)
    parts = yearly["interest"] + yearly["principal"] + yearly["profit"]
    assert parts == pytest.approx(yearly["revenue"] - yearly["opex"])
    assert yearly["principal"].sum() + yearly["debt"][-1] == pytest.approx(24.41e6)
    assert yearly["profit"].sum() - yearly["debt"][-1] == pytest.approx(schedule.profit)


def test_npv_irr_and_lcoe_agree_with_the_annuity_formula():
    def annuity(rate):
        return (1 - (1 + rate) ** -20) / rate

    energy_mwh, margin = 135.8 * 365, 135.8 * 365 * (73.72 - 14.6)
    result = figures(at_price(73.72, replace(ASSET, discount_rate=0.07)).baseline())
    assert result["npv"] == pytest.approx(margin * annuity(0.07) - 24.41e6)
    assert margin * annuity(result["irr"]) == pytest.approx(24.41e6)
    assert result["lcoe_per_mwh"] == pytest.approx(14.6 + 24.41e6 / (energy_mwh * annuity(0.07)))


def test_a_turbine_that_loses_money_has_no_payback_and_no_irr_and_de_rates_throughout():
    result = figures(at_price(10.0).best())
    assert np.isnan([result["payback_years"], result["irr"]]).all()
    assert result["years"] == [0, 0, 20]


def test_the_published_schedule_spends_the_tower_early_when_damage_goes_with_the_fourth_power():
    up, down = 1.0887**4, 0.9675**4
    tower = wear(PUBLISHED.split(5.7, 5.7))["tower_fore_aft"]
    assert tower.life_consumed == pytest.approx((5.7 * up + 8.6 + 5.7 * down) / 20, rel=1e-4)
    assert tower.spent_after_years == pytest.approx(14.3 + (11.4 - 5.7 * up) / down, abs=0.01)
    lost = (20 - tower.spent_after_years) * 365 * 126.8 * (73.72 - 14.6)
    assert tower.profit_if_retired == pytest.approx(31.991e6 - lost, rel=1e-4)


def test_no_front_loading_keeps_all_ten_published_channels_within_budget():
    # The tower needs 3.3 de-rated years for each up-rated one; the main bearing allows 1.3.
    best = Problem(ASSET, PRICES.steady, per_channel_limits(ASSET)).best()
    assert best.years == pytest.approx([0, 20, 0], abs=1e-4)


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.booleans(), st.floats(0.7, 1.1))
def test_the_search_stays_within_its_limits_and_no_split_on_a_grid_beats_it(seed, by_price, left):
    random = np.random.default_rng(seed)
    use = np.array([random.uniform(0.98, 1.3, 2), [1, 1], random.uniform(0.7, 1.02, 2)])
    price = random.normal(50, 30, 730) if by_price else np.full(730, 50.0)
    asset = replace(ASSET, debt=1.5e6, interest_rate=0.2)
    problem = Problem(asset, price, Limits(use, np.full(2, 2 * left)), by_price)
    best = problem.best()
    assert (best.years @ use <= 2 * left + 1e-6).all()
    grid = [
        problem.schedule(problem.ranking(days), up, down).profit
        for days, up, down in product((511, 620, 730), range(0, 731, 73), range(0, 731, 73))
        if up + down <= days and (np.array([up, days - up - down, down]) @ use <= 730 * left).all()
    ]
    assert best.profit >= max(grid) - 1.0


def test_planning_anew_on_the_way_gives_the_rest_of_the_first_plan():
    first = PUBLISHED.best()
    consumed = np.full(len(ASSET.channel_names), 3 * 1.1 / 20)
    owed = -first.repayment.balance[3 * 365 - 1]
    later = replace(ASSET, age_years=3.0, debt=owed, life_consumed=consumed)
    rest = at_price(73.72, later, 17 * 365).best()
    assert rest.years == pytest.approx(first.years - [3, 0, 0], abs=0.01)
    assert rest.profit == pytest.approx(first.profit)


def test_a_worn_turbine_de_rates_to_run_longer_and_then_retires():
    worn = replace(ASSET, age_years=10.0, debt=0.0, life_consumed=np.full(10, 0.7))
    problem = at_price(73.72, worn, 3650)
    assert problem.baseline().years == pytest.approx([0, 6, 0], abs=0.01)
    assert problem.best().years == pytest.approx([0, 0, 6 / 0.9], abs=0.01)


def test_a_lasting_price_takes_the_true_tenth_and_ninetieth_percentiles():
    result = run_financing(ASSET, PRICES, Sampling(9.1, 1, 0), HERE)
    for percentile, price in ((10, 62.06), (90, 85.38)):
        baseline, _ = result.lasting[PERCENTILES.index(percentile)]
        assert baseline == pytest.approx(at_price(price).baseline().profit, rel=2e-4)


def test_yearly_prices_spread_a_debt_free_profit_by_the_root_of_the_years():
    free = replace(ASSET, debt=0.0)
    profits = run_financing(free, PRICES, Sampling(9.1, 1200, 3), HERE).yearly[:, 0]
    assert len(set(profits)) == 1200
    assert profits.std() == pytest.approx(135.8 * 365 * 9.1 * 20**0.5, rel=0.06)
    assert profits.mean() == pytest.approx(135.8 * 7300 * (73.72 - 14.6), rel=0.004)


def test_a_markets_profile_has_its_local_days_and_a_stray_hour_does_not_move_its_level():
    two_days = Hourly(np.arange(23, 71), np.repeat([40.0, 60.0], 24))
    assert market_shape(two_days, 50.0).relative == pytest.approx([0.8, 1.2])
    and_an_hour = Hourly(np.arange(23, 72), np.append(two_days.value, 500.0))
    assert market_shape(and_an_hour, 50.0).relative.mean() == pytest.approx(1)


def test_a_fixed_tariff_is_paid_until_it_ends_and_has_no_price_risk():
    market = Market(tariff="fixed", tariff_per_mwh=90, tariff_until="1971-01-01")
    prices = daily_prices(seasonal_shape(50.0, 0.0), 730, market, 0.0)
    assert prices.steady.tolist() == [90.0] * 365 + [50.0] * 365
    always = daily_prices(seasonal_shape(50.0, 0.0), 365, market, 0.0)
    assert np.ptp(run_financing(ASSET, always, Sampling(9.1, 20, 0), HERE).yearly[:, 0]) == 0
