import json
import pickle
import tomllib
from importlib.resources import files

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import norm

from controller.planning.economics import repay
from controller.planning.plan import Plan
from controller.planning.solve import make_plan
from tests.planning.markets import START_S
from tests.planning.support import (
    DAY_S,
    DESIGN_RATE_PER_S,
    HOUR_S,
    NO_RESTRAINT,
    YEAR_S,
    Farm,
    level_table,
)
from tests.support import make_site, turbine_type

TARGET_S = 1_577_836_800 + 20 * YEAR_S  # twenty years from 2020-01-01
SHARE_LEFT = (TARGET_S - START_S) / (20 * YEAR_S)
FIXED_60 = {"tariff": "fixed", "tariff_per_mwh": 60}


def seasoned_farm(count=1, table=None, **site):
    """Two years in which every day's prices are spread evenly from 10 to 110."""
    farm = Farm(count, table or level_table(), **site)
    farm.publish(np.tile(np.linspace(10, 110, 96), 732), START_S - 731 * DAY_S, step_s=900.0)
    return farm


def ladder(plan, turbine="T1", wind_m_s=16):
    rows = plan.summary()["turbines"][turbine]["thresholds"]
    (row,) = (row for row in rows if row["wind_speed_m_s"] == wind_m_s)
    return {step["mode"]: step["from_price_per_mwh"] for step in row["modes"]}


def test_thresholds_spend_the_budget_as_worked_by_hand():
    # With margins even on 0 to 100 and life at L an hour, the mean damage rate is
    # 1.4 - (0.8²/9 + 0.2² + 0.4²) L / 100, and it must be 1.
    life_per_h = 100 * 0.4 / (0.8**2 / 9 + 0.2**2 + 0.4**2)
    plan = seasoned_farm(planning={"reserve": 0}).plan(1 - SHARE_LEFT)
    expected = 10 + life_per_h * np.array([0.8 / 9, 0.2, 0.4])
    assert list(ladder(plan)) == ["stop", "derated", "normal", "uprated"]
    assert list(ladder(plan).values())[1:] == pytest.approx(expected, rel=0.02)
    per_h = plan.price_of_life.sum() * DESIGN_RATE_PER_S * HOUR_S
    assert per_h == pytest.approx(life_per_h, rel=0.02)


def test_on_the_first_day_a_more_worn_turbine_has_higher_thresholds():
    farm = Farm(3, commissioned="2016-01-01")
    farm.publish(np.linspace(5, 130, 24))
    plan = farm.plan(np.c_[[0.15, 0.25, 0.34]])
    uprate_from = [ladder(plan, name)["uprated"] for name in farm.fleet.names]
    assert 10 < uprate_from[0] < uprate_from[1] < uprate_from[2]


def test_a_storms_damage_makes_the_next_plan_more_cautious_for_that_turbine_above_all():
    farm = seasoned_farm(3)
    farm.expose(1.0, 30 * DAY_S)
    before = farm.plan(0.05)
    farm.expose(np.c_[[1, 300, 1]], 6 * HOUR_S, wind_speed_m_s=24.0)
    after = farm.plan(0.05 + np.c_[[1, 300, 1]] * 6 * HOUR_S * DESIGN_RATE_PER_S)
    spared, struck = (
        ladder(after, name)["uprated"] / ladder(before, name)["uprated"] for name in ("T1", "T2")
    )
    assert struck > spared > 1
    assert struck - 1 > 2 * (spared - 1)


def test_the_summary_names_the_binding_channel_and_ends_life_on_target():
    plan = seasoned_farm().plan(np.array([0.05, 0.3]))
    summary = json.loads(json.dumps(plan.summary(), allow_nan=False))["turbines"]["T1"]
    assert summary["binding_channel"] == "blade_flap"
    assert summary["price_of_life"]["tower_fore_aft"] == 0
    assert summary["life_at_target"]["blade_flap"] == pytest.approx(0.95)
    assert plan.end_of_life_s[0] == pytest.approx(TARGET_S, abs=60)
    assert plan.unmanaged_end_of_life_s[0] == pytest.approx(START_S + 13 * YEAR_S, abs=60)


@pytest.mark.parametrize(
    ("site", "dearer"),
    [
        ({"planning": {"reserve": 0.2}}, True),
        ({"planning": {"target_life_years": 25}}, True),
        ({"market": {"long_range_price_per_mwh": {2021: 60, 2035: 150}}}, True),
        ({"market": {"long_range_price_per_mwh": {2025: 30}}}, False),
        ({"finance": {"opex_per_mwh": 10, "discount_rate": 0.06}}, False),
        ({"finance": {"opex_per_mwh": 10, "debt": 3e7, "interest_rate": 0.06}}, False),
    ],
)
def test_what_makes_the_future_count_for_more_makes_life_dearer_today(site, dearer):
    change = seasoned_farm(**site).plan().price_of_life.sum() / (
        seasoned_farm().plan().price_of_life.sum()
    )
    assert change > 1.1 if dearer else change < 0.9


def test_life_is_spent_while_a_premium_lasts():
    premium = {"tariff": "premium", "tariff_per_mwh": 40}
    lasting = ladder(seasoned_farm(market=premium).plan())
    ending = ladder(seasoned_farm(market=premium | {"tariff_until": "2024-01-01"}).plan())
    assert ending["uprated"] < lasting["uprated"] - 10


def test_a_premium_moves_the_thresholds_down_but_not_below_zero():
    plan = seasoned_farm(market={"tariff": "premium", "tariff_per_mwh": 100}).plan()
    life_per_h = plan.price_of_life.sum() * DESIGN_RATE_PER_S * HOUR_S
    derated, normal, uprated = 10 + life_per_h * np.array([0.8 / 9, 0.2, 0.4]) - 100
    assert derated < 0 < normal
    assert list(ladder(plan).values()) == pytest.approx([None, 0, normal, uprated])


def test_discounting_under_a_fixed_tariff_uprates_now_and_derates_later():
    finance = {"opex_per_mwh": 10, "discount_rate": 0.08}
    farm = Farm(1, level_table(), market=FIXED_60, finance=finance, planning={"reserve": 0})
    farm.plan(1 - SHARE_LEFT)
    assert farm.modes() == ["uprated"]


def test_the_published_baseline_pays_back_in_9_10_years_with_2_265_million_of_interest():
    time_s = np.linspace(0, 20 * YEAR_S, 1000)
    earned = 135.8 * (73.72 - 14.6) * 365 * time_s / YEAR_S
    payback_s, interest = repay(24.41e6, 0.02, time_s, earned)
    assert payback_s / YEAR_S == pytest.approx(9.10, abs=0.01)
    assert interest == pytest.approx(2.265e6, rel=2e-3)


def test_a_fixed_tariff_has_a_certain_profit_and_the_payback_of_an_annuity():
    finance = {"opex_per_mwh": 10, "debt": 2e7, "interest_rate": 0.05}
    plan = Farm(1, level_table((0, 0.5, 0.5, 0.5)), market=FIXED_60, finance=finance).plan()
    yearly = 11 * 50 * 8766
    years_to_pay = -np.log(1 - 2e7 * np.log(1.05) / yearly) / np.log(1.05)
    money = plan.summary()["finance"]
    assert plan.projection.payback_s == pytest.approx(START_S + years_to_pay * YEAR_S, abs=DAY_S)
    assert money["profit"] == pytest.approx(yearly * (20 * SHARE_LEFT - years_to_pay), rel=1e-4)
    assert money["profit_p10"] == money["profit"] == money["profit_p90"]


def test_with_little_history_the_profit_range_is_that_of_a_fifth_on_the_price_level():
    farm = Farm(1, level_table((0, 0.5, 0.5, 0.5)), finance={})
    farm.publish(np.full(24, 60.0))
    money = farm.plan().summary()["finance"]
    spread = [money["profit_p10"] / money["profit"], money["profit_p90"] / money["profit"]]
    assert spread == pytest.approx(np.exp(norm.ppf([0.1, 0.9], scale=0.2)))


def test_the_debt_follows_the_margin_earned_and_starts_anew_when_the_site_restates_it():
    farm = Farm(finance={"debt": 1e7, "interest_rate": 0.05})
    farm.plan(margin_earned=500.0)
    owed = farm.plan(time_s=START_S + DAY_S, margin_earned=20_500.0).debt.owed
    assert owed == pytest.approx(1e7 * 1.05 ** (1 / 365.25) - 20_000, abs=1)
    restated = Farm(finance={"debt": 4e6})
    restated.planner.restore_knowledge(farm.planner.save_knowledge())
    assert restated.plan(margin_earned=30_000.0).debt.owed == 4e6


@pytest.mark.parametrize(("consumed", "alarm"), [(1.1, "life_spent"), (0.9, "budget_unmeetable")])
@pytest.mark.parametrize(("when_spent", "mode"), [("stop", "stop"), ("gentlest", "derated")])
def test_a_budget_that_cannot_be_met_restrains_that_turbine_until_the_part_is_replaced(
    consumed, alarm, when_spent, mode
):
    table = level_table((0.1, 1.0, 0.8, 1.4))
    farm = seasoned_farm(2, table, planning=NO_RESTRAINT | {"when_spent": when_spent})
    dear_s = START_S + 23.9 * HOUR_S
    plan = farm.plan(np.array([[0.05, consumed], [0.05, 0.05]]))
    assert farm.modes(dear_s) == [mode, "uprated"]
    assert farm.alarms == {(alarm, "T1")}
    assert plan.binding_channel(0) == "blade_flap"
    assert "the budget of blade_flap cannot be met" in farm.planner.explain(0)

    farm.plan(np.array([[0.05, 0.0], [0.05, 0.05]]))
    assert (farm.modes(dear_s), farm.alarms) == (["uprated", "uprated"], set())


def test_budgets_that_can_each_be_met_but_not_together_are_found_out():
    table = level_table()
    table.relative_damage_rate[:, :, 0] = np.c_[[0.0, 1, 1, 1]]
    table.relative_damage_rate[:, :, 1] = np.c_[[1.0, 0, 0, 0]]
    farm = seasoned_farm(1, table)
    farm.plan(0.65)
    assert farm.alarms == {("budget_unmeetable", "T1")}


def test_in_the_last_year_life_to_spare_is_spent_and_scarce_life_is_rationed():
    farm = seasoned_farm(2, commissioned="2001-07-01")
    plan = farm.plan(np.c_[[0.8, 0.945]])
    assert farm.modes(START_S + 6 * HOUR_S) == ["uprated", "stop"]
    assert plan.life_at_target[1] == pytest.approx([0.95, 0.95])


def test_past_its_target_a_turbine_runs_on_without_uprating():
    farm = seasoned_farm(commissioned="2000-01-01")
    farm.plan(0.6)
    assert farm.modes(START_S + 23 * HOUR_S) == ["normal"]
    assert farm.alarms == {("target_life_reached", "T1")}


def test_a_plan_made_with_no_price_saves_life_but_claims_no_money():
    farm = Farm(2, level_table((0, 1, 0.6, 1.4)), planning=NO_RESTRAINT)
    plan = farm.plan(np.c_[[0.0, 0.33]])
    assert plan.summary()["finance"]["profit"] is None
    assert farm.modes() == ["normal", "derated"]
    farm.publish([7000, -1])
    assert (farm.modes(), farm.modes(START_S + HOUR_S)) == (["normal", "derated"], ["stop"] * 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("price", [0.0, -30.0, 10.0, 1e6])
def test_a_market_stuck_at_any_one_price_gives_a_plan(price):
    farm = Farm()
    farm.publish(np.full(24 * 400, price), START_S - 399 * DAY_S)
    plan = farm.plan(0.3)
    assert plan.expected_price_per_mwh == pytest.approx(price)
    assert (plan.life_at_target <= 0.95 + 1e-9).all()


def test_an_unknown_life_consumed_is_taken_from_the_age():
    assert Farm().plan(np.nan).life_consumed[0] == pytest.approx([1 - SHARE_LEFT] * 2)


def test_a_failure_keeps_the_last_plan_and_raises_an_alarm_that_the_next_clears():
    farm = seasoned_farm()
    plan = farm.plan()
    farm.planner.plan_failed("no convergence")
    assert farm.planner.plan is plan
    assert farm.modes(START_S + 23 * HOUR_S) == ["uprated"]
    assert "no convergence" in farm.journal.alarms[0].message
    farm.plan()
    assert farm.alarms == set()


def test_a_request_is_untouched_by_what_happens_later_and_survives_pickling():
    farm = seasoned_farm()
    request = farm.planner.request(START_S, np.full((1, 2), 0.1), 0.0)
    frozen = pickle.dumps(request)
    farm.expose(5.0, DAY_S)
    farm.publish([900] * 24)
    later = Plan.from_state(make_plan(request).to_state())
    assert later.summary() == make_plan(pickle.loads(frozen)).summary()


def restored(farm, into):
    into.planner.restore_knowledge(farm.planner.save_knowledge())
    into.planner.restore(farm.planner.save())
    return into


def test_a_restored_planner_decides_bit_for_bit_the_same():
    farm = seasoned_farm(2)
    farm.expose(np.c_[[1.0, 2.0]], 9 * DAY_S, starts=3, stops=3)
    farm.plan()
    farm.modes(START_S + 23 * HOUR_S)
    twin = restored(farm, Farm(2, level_table()))
    assert twin.modes(START_S + 60) == farm.modes(START_S + 60) != ["stop"] * 2
    assert (twin.expected() == farm.expected()).all()
    assert twin.plan(0.2).summary() == farm.plan(0.2).summary()


def test_knowledge_follows_the_names_when_the_site_file_changes():
    farm = seasoned_farm(2)
    farm.expose(np.array([[1.0, 1.0], [2.0, 3.0]]), 90 * DAY_S)
    plan = farm.plan()
    kind = turbine_type()
    kind["channels"] = dict(reversed(kind["channels"].items()))
    kind["modes"] = dict(reversed(kind["modes"].items()))
    turbines = [{"name": f"T{n}", "type": "ten", "x_m": n, "y_m": 0} for n in (9, 2)]
    changed = Farm(1, level_table(), turbine_types={"ten": kind}, turbines=turbines)
    choice = restored(farm, changed).planner.choose(START_S, changed.conditions())
    assert changed.expected()[1] == pytest.approx([3, 2], rel=0.01)
    assert choice.price_of_life.tolist() == [[0, 0], plan.price_of_life[1, ::-1].tolist()]


def test_the_example_is_valid_with_every_commented_key_switched_on():
    text = (files("config") / "examples" / "economics.toml").read_text(encoding="utf-8")
    assert make_site(**tomllib.loads(text)).finance.opex_per_mwh == 14.6
    full = text.replace("\n# ", "\n").replace('tariff = "spot"', 'tariff = "premium"')
    assert make_site(**tomllib.loads(full)).market.long_range_price_per_mwh[2040] == 55


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"timezone": "Europe/Kopenhagen"}, "not a time zone"),
        ({"timezone": "Europe"}, "not a time zone"),
        ({"plan_at": "14:00+01:00"}, "remove its offset"),
        ({"tariff": "fixed"}, "set tariff_per_mwh"),
        ({"tariff_per_mwh": 20}, "takes no tariff_per_mwh"),
    ],
)
def test_a_market_that_makes_no_sense_is_refused(market, message):
    with pytest.raises(ValidationError, match=message):
        make_site(market=market)
