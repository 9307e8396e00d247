"""From cycle to cycle. With the level table a price of life of L an hour gives thresholds, over
opex, of 0.8 L / 9 to run, 0.2 L for normal and 0.4 L to up-rate."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.planning.markets import START_S
from tests.planning.support import DAY_S, DESIGN_RATE_PER_S, HOUR_S, NO_RESTRAINT, Farm, level_table
from tests.support import turbine_type


def priced_farm(prices, planning=None, step_s=HOUR_S, kind=None, **site):
    """An hour of normal running costs 90 of life: thresholds of 18, 28 and 46."""
    types = {"ten": turbine_type(**(kind or {}))}
    planning = NO_RESTRAINT | (planning or {})
    farm = Farm(1, level_table(), planning=planning, turbine_types=types, **site)
    farm.publish(prices, step_s=step_s)
    price_of_life = np.array([[90 / HOUR_S / DESIGN_RATE_PER_S, 0.0]])
    farm.planner.adopt(replace(farm.plan(), price_of_life=price_of_life))
    return farm


def followed(farm, count, step_s=HOUR_S):
    return [farm.modes(START_S + step * step_s)[0] for step in range(count)]


def test_modes_change_at_the_thresholds():
    modes = followed(priced_farm([-5, 17.9, 18.1, 27.9, 28.1, 45.9, 46.1]), 7)
    assert modes == ["stop", "stop", "derated", "derated", "normal", "normal", "uprated"]


def test_the_choice_is_explained_with_its_numbers():
    farm = priced_farm([30])
    farm.modes()
    assert farm.planner.explain(0) == (
        "mode normal: the price of 30.00 EUR/MWh at 15.0 m/s lies between the thresholds of "
        "28.00 and 46.00; tower_fore_aft is the scarcest life"
    )


def test_the_life_cost_of_a_megawatt_hour_is_that_of_the_step_below():
    farm = priced_farm([20, 30, 50])
    costs = [
        farm.planner.choose(START_S + hour * HOUR_S, farm.conditions()).life_cost_per_mwh[0]
        for hour in range(3)
    ]
    assert costs == pytest.approx([8, 18, 36])


def test_with_no_plan_a_turbine_runs_as_normal_and_stops_below_opex():
    farm = Farm()
    farm.publish([900, 11, -20])
    assert followed(farm, 4) == ["normal", "normal", "stop", "normal"]


def test_below_rated_wind_the_mode_stays_normal_at_any_high_price():
    farm = Farm()
    farm.publish([900])
    farm.plan()
    assert farm.modes(wind_speed_m_s=8.0) == ["normal"]


def test_a_rating_that_does_not_bite_is_not_chosen_for_a_saving_that_cannot_be_real():
    table = level_table()
    table.power_w[2] = 9.95e6
    farm = Farm(1, table)
    farm.publish(np.linspace(100, 20, 24))
    farm.plan(0.2)
    assert set(followed(farm, 24)) - {"uprated"} == {"normal", "stop"}


def test_a_calm_does_not_release_a_turbine_into_a_negative_price():
    farm = Farm()
    farm.publish([-50] * 6)
    assert farm.modes(wind_speed_m_s=1.0) == ["stop"]


def test_a_mode_is_kept_for_its_dwell_time():
    farm = priced_farm([50, 20, 20, 20], {"min_dwell_s": 2000}, step_s=900.0)
    assert followed(farm, 3, 900) == ["uprated"] * 3
    assert "until its dwell time ends at 00:33 UTC" in farm.planner.explain(0)
    assert farm.modes(START_S + 2700) == ["derated"]


def test_a_stop_lasts_its_own_minimum():
    farm = priced_farm([-50, 30, 30], {"min_stop_s": 1000}, step_s=900.0)
    assert followed(farm, 3, 900) == ["stop", "stop", "normal"]


def test_a_clock_that_steps_back_does_not_lengthen_a_dwell_for_ever():
    farm = priced_farm([20] * 10 + [50], {"min_dwell_s": 600})
    farm.modes(START_S + 10 * HOUR_S)
    assert followed(farm, 2) == ["uprated", "derated"]


@pytest.mark.parametrize(
    ("prices", "expected"),
    [  # an hour at 12 loses 54 and a restart costs 90
        ([12, 30, 30], ["derated", "normal", "normal"]),
        ([12, 12, 30], ["stop", "stop", "normal"]),
        ([-50, 20, -50], ["stop", "stop", "stop"]),
    ],
)
def test_a_stop_or_a_start_is_made_only_if_it_repays_the_restart_damage(prices, expected):
    assert followed(priced_farm(prices, {"restart_damage_hours": 1}), 3) == expected


def test_a_stop_is_not_made_if_the_start_delay_forgoes_more_than_it_saves():
    assert priced_farm([12, 500], {"start_delay_s": 20}).modes() == ["stop"]
    farm = priced_farm([12, 500], {"start_delay_s": 120})
    assert farm.modes() == ["derated"]
    assert "too little to repay a stop and a start" in farm.planner.explain(0)


LIMITED = {
    "modes": {
        "derated": {"power_kw": 9000},
        "uprated": {"power_kw": 11_000, "max_wind_speed_m_s": 20, "max_turbulence_intensity": 0.2},
    }
}


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ({"wind_speed_m_s": 20.1}, "limits"),
        ({"turbulence_intensity": 0.21}, "limits"),
        ({"turbulence_intensity": np.nan}, "limits"),
        ({"wind_speed_m_s": np.nan}, "stale"),
        ({"fresh": False}, "stale"),
        ({"loads_fresh": False}, "loads"),
    ],
)
def test_uprating_ends_at_once_in_spite_of_the_dwell_time(trouble, cause):
    farm = priced_farm([100, 100], {"min_dwell_s": 600}, kind=LIMITED)
    assert farm.modes() == ["uprated"]
    assert farm.modes(START_S + 1, **trouble) == ["normal"]
    assert cause in farm.planner.explain(0).split("no up-rating")[1]
    assert farm.modes(START_S + 1800) == ["normal"]
    assert farm.modes(START_S + HOUR_S) == ["uprated"]


def test_uprating_that_was_barred_at_the_decision_begins_when_the_bar_lifts():
    farm = priced_farm([100])
    assert farm.modes(loads_fresh=False) == ["normal"]
    assert farm.modes(START_S + 60) == ["uprated"]


def test_the_wind_changes_no_mode_within_a_market_interval():
    farm = Farm()
    farm.publish([40] * 9)
    farm.plan(0.15)
    assert farm.modes(wind_speed_m_s=11.0) == ["normal"]
    assert farm.modes(START_S + 3500, wind_speed_m_s=4.0) == ["normal"]
    assert "as decided for this market interval" in farm.planner.explain(0)
    assert farm.modes(START_S + HOUR_S, wind_speed_m_s=4.0) == ["stop"]


def test_one_wobble_of_the_wind_at_the_turn_of_the_hour_stops_nothing():
    farm = Farm()
    farm.publish([40] * 9)
    farm.plan(0.15)
    farm.modes(START_S + 3500, wind_speed_m_s=11.0)
    assert farm.modes(START_S + HOUR_S, wind_speed_m_s=4.0) == ["normal"]


def test_a_corrected_price_is_acted_on_at_once():
    farm = priced_farm([50])
    farm.modes()
    farm.publish([-50])
    assert farm.modes(START_S + 60) == ["stop"]


def test_a_turbine_without_sensors_is_uprated_without_loads():
    turbine = {"name": "T1", "type": "ten", "x_m": 0, "y_m": 0, "load_sensors": False}
    assert priced_farm([100], turbines=[turbine]).modes(loads_fresh=False) == ["uprated"]


def test_a_missing_price_ends_uprating_and_raises_an_alarm_until_it_arrives():
    farm = priced_farm([100])
    assert followed(farm, 2) == ["uprated", "normal"]
    assert "the expected price" in farm.planner.explain(0)
    assert farm.alarms == {("price_missing", None)}
    farm.publish([100], START_S + HOUR_S)
    assert (farm.modes(START_S + HOUR_S), farm.alarms) == (["uprated"], set())


def test_a_plan_over_three_days_old_uprates_nothing():
    farm = priced_farm([100] * 100)
    assert followed(farm, 2, 3.1 * DAY_S) == ["uprated", "normal"]
    assert farm.alarms == {("plan_stale", None)}


def test_a_reactive_demand_that_leaves_no_room_makes_uprating_pointless():
    farm = priced_farm([100, 100], kind={"apparent_power_kva": 11_000})
    assert farm.modes(reactive_demand_var=1e6) == ["uprated"]
    assert farm.modes(START_S + HOUR_S, reactive_demand_var=-np.sqrt(11e6**2 - 10e6**2)) == [
        "normal"
    ]


def test_a_premium_is_lost_in_negative_hours_unless_the_contract_says_otherwise():
    tariff = {"tariff": "premium", "tariff_per_mwh": 40}
    farm = priced_farm([0, -1], market=tariff)
    assert followed(farm, 2) == ["normal", "stop"]
    assert [farm.planner.income_per_mwh(START_S + h * HOUR_S) for h in (0, 1)] == [40, -1]
    kept = priced_farm([0, -1], market=tariff | {"premium_in_negative_hours": True})
    assert followed(kept, 2) == ["normal", "normal"]


def test_a_fixed_tariff_needs_no_price_until_it_ends():
    market = {"tariff": "fixed", "tariff_per_mwh": 60, "tariff_until": "2021-01-02"}
    farm = priced_farm([-100], market=market)
    assert (followed(farm, 2), farm.alarms) == (["uprated", "uprated"], set())
    assert np.isnan(farm.planner.income_per_mwh(START_S + DAY_S))


ANY_READING = st.one_of(st.floats(-50, 1e7), st.sampled_from([np.nan, np.inf, -np.inf]))


@pytest.fixture(scope="module")
def mixed_farm():
    plain = turbine_type(modes={}, channels={"shaft": {"wohler_exponent": 4, "design_load_knm": 1}})
    farm = Farm(
        turbine_types={"ten": turbine_type(apparent_power_kva=11_000), "plain": plain},
        turbines=[
            {"name": name, "type": name, "x_m": 900 * index, "y_m": 0}
            for index, name in enumerate(["ten", "plain"])
        ],
    )
    farm.publish(np.random.default_rng(0).normal(50, 80, 48))
    farm.plan(0.1)
    return farm


@pytest.mark.filterwarnings("error")
@settings(deadline=None, derandomize=True)
@given(st.floats(-5, 60), ANY_READING, ANY_READING, ANY_READING, st.integers(0, 3))
def test_any_readings_give_permitted_modes_and_finite_figures(
    mixed_farm, hour, wind, turbulence, reactive, mode
):
    planner, fleet = mixed_farm.planner, mixed_farm.fleet
    readings = {"wind_speed_m_s": wind, "turbulence_intensity": turbulence, "mode": mode}
    mixed_farm.expose(1.0, 600.0, **readings)
    conditions = mixed_farm.conditions(reactive_demand_var=reactive, **readings)
    choice = planner.choose(START_S + hour * HOUR_S, conditions)
    expected = planner.expected_damage_per_s(conditions)
    assert fleet.has_mode[[0, 1], choice.mode].all()
    assert np.isfinite([*choice.life_cost_per_mwh, *expected.ravel()]).all()
    assert ((expected > 0) == fleet.has_channel).all()
    assert "nan" not in planner.explain(0) + planner.explain(1)
