from dataclasses import replace

import numpy as np
import pytest

from controller.dispatch.causes import Cause
from tests.grid.rig import FAST, MW, Rig, curtailed, setpoints_mw


def test_a_limit_is_reached_at_a_fifth_of_rated_power_a_minute_and_losses_are_made_up():
    rig = Rig()
    rig.run(10)
    rig.limit(15)
    power = rig.run(240)
    assert power[30] - power[90] == pytest.approx(6, abs=0.1)
    assert power[-1] == pytest.approx(15, abs=0.01)
    assert power.min() > 14.9
    assert setpoints_mw(rig).sum() == pytest.approx(15 / 0.98, abs=0.01)


def test_a_large_farm_ramps_at_60_mw_a_minute():
    rig = Rig(count=50)
    rig.limit(100)
    power = rig.run(91)
    assert power[30] - power[90] == pytest.approx(60, abs=0.5)


def test_a_ramp_starts_from_the_output_and_not_from_a_limit_that_the_wind_never_reached():
    rig = Rig(available_mw=5, efficiency=1.0)
    rig.run(10)
    rig.limit(6)
    assert rig.run(31)[-1] == pytest.approx(12, abs=0.2)


@pytest.mark.parametrize("cycle_s", [0.02, 0.3, 5, 60])
def test_the_loop_settles_without_ringing_at_any_cycle(cycle_s):
    rig = Rig(cycle_s=cycle_s, efficiency=0.9, grid=FAST)
    rig.limit(20)
    power = rig.run(max(30, 25 * cycle_s))
    assert power[-5:] == pytest.approx(20, abs=0.2)
    assert power.min() > 17.9


def test_on_a_long_cycle_lulls_are_not_made_up_for_by_passing_a_limit():
    rig, gusts = Rig(cycle_s=60, efficiency=1.0, grid=FAST), np.random.default_rng(0)
    rig.limit(20)
    rig.run(600)
    for _ in range(40):
        rig.available_w = gusts.uniform(7e6, 11e6, 3)
        rig.step()
        rig.power_w[0] *= 0.5  # a lull that came after the setpoint
        setpoints = rig.step().setpoints
        assert np.minimum(setpoints.power_w, rig.available_w).sum() <= 20.01e6


def test_noise_in_available_power_does_not_hold_an_unconstrained_turbine_back():
    rig = Rig(available_mw=6)
    noise = np.random.default_rng(1)
    rig.distort = lambda snapshot: replace(
        snapshot,
        turbines=replace(snapshot.turbines, available_power_w=noise.uniform(3, 9, 3) * MW),
    )
    rig.run(60)
    assert (rig.run(120, setpoints_mw) == 10).all()
    assert rig.last.lost_w == {}


def test_the_default_export_limit_leaves_room_for_up_rating_and_a_real_one_does_not():
    for grid, expected_mw in (({}, 33), ({"export_limit_kw": 31_000}, 31)):
        rig = Rig(efficiency=1.0, grid=grid)
        rig.allowance.cap_w[:] = 11 * MW
        assert rig.run(90)[-1] == pytest.approx(expected_mw, abs=0.01)


def test_a_planned_stop_ramps_down_to_minimum_power_before_run_goes_false():
    rig = Rig()
    rig.run(5)
    rig.allowance.run[0] = False
    steps = rig.run(100, lambda rig: (rig.last.setpoints.run[0], setpoints_mw(rig)[0]))
    running_mw = steps[steps[:, 0] == 1, 1]
    assert np.diff(running_mw) == pytest.approx(-0.1)
    assert running_mw[-1] == pytest.approx(1)
    assert list(steps[-1]) == [0, 0]
    assert rig.last.lost_w == pytest.approx({Cause.PLAN: 10 * MW}, rel=0.01)
    assert rig.dispatcher.explain(0) == "stopped by the plan; the wind offers 11.00 MW"


def test_the_lower_limit_wins_and_the_loss_is_booked_to_it():
    rig = curtailed(efficiency=1.0, grid=FAST)
    assert rig.last.lost_w == pytest.approx({Cause.OPERATOR_LIMIT: 10 * MW}, rel=0.01)
    rig.order(trader_limit_on=1, trader_limit_w=12 * MW)
    assert rig.run(40)[-1] == pytest.approx(12, abs=0.05)
    assert rig.last.lost_w == pytest.approx({Cause.TRADER_LIMIT: 18 * MW}, rel=0.01)
    assert rig.dispatcher.explain(1) == (
        "set to 4.00 MW for the trader's limit, which holds the farm to 12.00 MW; "
        "the wind offers 11.00 MW"
    )


def test_losses_to_the_plan_an_override_a_limit_and_the_frequency_are_kept_apart():
    rig = curtailed(efficiency=1.0)
    rig.allowance.cap_w[:2] = 9 * MW
    rig.allowance.overridden[1] = True
    rig.frequency_hz = 50.45
    rig.run(40)
    expected_mw = {Cause.PLAN: 1, Cause.OVERRIDE: 1, Cause.OPERATOR_LIMIT: 8, Cause.FREQUENCY: 3}
    assert {k: v / MW for k, v in rig.last.lost_w.items()} == pytest.approx(expected_mw, abs=0.05)


def test_the_farm_comes_back_up_after_a_curtailment_with_no_available_power_or_wind_tag():
    rig = curtailed(6, grid=FAST)
    rig.distort = lambda snapshot: replace(
        snapshot, turbines=replace(snapshot.turbines, available_power_w=np.full(3, np.nan))
    )
    rig.run(300)
    assert rig.last.available_w == pytest.approx(11 * MW)
    rig.order(operator_limit_on=0)
    assert rig.run(60)[-1] == pytest.approx(29.4, abs=0.05)


def test_delta_keeps_its_reserve_under_a_changing_wind():
    rig = Rig(available_mw=8, efficiency=1.0)
    rig.order(delta_on=1, delta_w=3 * MW)
    assert rig.run(60)[-1] == pytest.approx(21, abs=0.05)
    rig.available_w[0] = 5 * MW
    assert rig.run(40)[-1] == pytest.approx(18, abs=0.1)


def test_proportional_shares_follow_available_power():
    rig = Rig(available_mw=[8, 6, 4], efficiency=1.0, grid=FAST | {"allocation": "proportional"})
    rig.allowance.life_cost_per_mwh[:] = 50, 1, 1
    rig.limit(9)
    rig.run(60)
    assert setpoints_mw(rig) == pytest.approx([4, 3, 2], abs=0.02)


def test_the_turbine_whose_life_costs_most_is_curtailed_first():
    rig = Rig(efficiency=1.0, grid=FAST)
    rig.allowance.life_cost_per_mwh[:] = 0, 40, 2
    rig.limit(24)
    rig.run(60)
    assert setpoints_mw(rig) == pytest.approx([9, 6, 9], abs=0.02)


def test_the_others_make_up_for_a_turbine_that_overstates_its_available_power():
    rig = curtailed(21)
    rig.available_w[0] = 3 * MW
    rig.distort = lambda snapshot: replace(
        snapshot, turbines=replace(snapshot.turbines, available_power_w=np.full(3, 11 * MW))
    )
    assert rig.run(90)[-1] == pytest.approx(21, abs=0.05)


def test_a_long_lull_does_not_wind_the_loop_up():
    rig = curtailed(20)
    rig.available_w[:] = 4 * MW
    rig.run(600)
    rig.available_w[:] = 11 * MW
    assert rig.run(60).max() < 20.6


def test_turbines_stop_when_their_minimum_powers_exceed_a_limit_and_start_when_it_lifts():
    rig = Rig(grid=FAST)
    rig.allowance.life_cost_per_mwh[:] = 1, 9, 2
    rig.limit(2.5)
    assert rig.run(90)[-1] == pytest.approx(2.5, abs=0.02)
    assert list(rig.last.setpoints.run) == [True, False, True]
    assert rig.last.bound_by[1] == Cause.OPERATOR_LIMIT
    rig.order(operator_limit_on=0)
    assert rig.run(90)[-1] == pytest.approx(29.4, abs=0.05)


def test_system_protection_acts_in_one_cycle_and_is_released_by_the_ramp():
    rig = Rig(efficiency=1.0)
    rig.run(5)
    rig.order(protection_on=1, protection_step=2)
    assert rig.run(1, setpoints_mw).sum() == pytest.approx(15, abs=0.05)
    rig.run(30)
    rig.order(protection_on=0)
    assert rig.run(61)[-1] == pytest.approx(21, abs=0.2)


@pytest.mark.parametrize(
    ("grid", "frequency_hz", "change_mw"),
    [
        ({}, 50.19, 0),
        ({}, 50.7, -6),
        ({}, 49.3, 6),
        ({"preset": "DK2"}, 50.45, 0),
        ({"preset": "DK2"}, 50.7, -3),
        ({"nominal_frequency_hz": 60}, 60.8, -6),
        ({"lfsm": {"droop_base": "output"}}, 50.7, -4),
        ({"fsm": {"on": True, "deadband_hz": 0.02}}, 49.88, 1.5),
        ({"fsm": {"on": True}}, 50.7, -9),
    ],
)
def test_the_frequency_response_follows_its_droop_in_one_cycle(grid, frequency_hz, change_mw):
    rig = Rig(grid=grid, efficiency=1.0)
    rig.frequency_hz = grid.get("nominal_frequency_hz", 50)
    rig.power_w[:] = 20 * MW / 3
    rig.limit(20)
    rig.run(30)
    rig.frequency_hz = frequency_hz
    assert rig.run(1, setpoints_mw).sum() == pytest.approx(20 + change_mw, abs=0.05)


def test_under_frequency_lifts_the_plans_cap_before_an_operators_and_never_up_rates():
    rig = Rig(efficiency=1.0)
    rig.allowance.cap_w[:2] = 9 * MW
    rig.allowance.overridden[1] = True
    rig.run(60)
    rig.frequency_hz = 49.75
    assert rig.run(20, setpoints_mw)[-1] == pytest.approx([9.6, 9, 10], abs=0.01)
    rig.frequency_hz = 49.0
    assert rig.run(20, setpoints_mw)[-1] == pytest.approx([10, 10, 10])


def test_in_shadow_nothing_winds_up_and_no_turbine_is_blamed():
    rig = Rig(authority="shadow", efficiency=1.0)
    rig.limit(15)
    rig.run(600)
    assert setpoints_mw(rig) == pytest.approx(5)
    assert rig.alarms == set()


def test_leaving_shadow_ramps_from_what_the_plant_is_giving():
    rig = Rig(authority="shadow")
    rig.reactive_var[:] = 2 * MW
    rig.allowance.run[0] = False
    rig.limit(10)
    rig.run(600)
    rig.restart(authority="full")
    power, reactive = rig.run(300, lambda rig: (rig.meter.power_w, rig.meter.reactive_power_var)).T
    assert power[0] > 29 * MW
    assert np.abs(np.diff(power)).max() < 1 * MW  # the stop, from minimum power
    assert reactive[0] > 4 * MW
    assert (power[-1], reactive[-1]) == pytest.approx((10 * MW, 0), abs=0.1 * MW)


def test_with_limits_authority_frequency_and_reactive_power_are_left_to_the_plant_controller():
    rig = Rig(authority="limits")
    rig.allowance.cap_w[0] = 9 * MW
    rig.frequency_hz = 51
    rig.run(30)
    assert list(setpoints_mw(rig)) == [9, 10, 10]
    assert not rig.last.setpoints.reactive_commanded


def test_the_heartbeat_changes_in_every_cycle_and_wraps_within_16_bits():
    rig = Rig()
    rig.dispatcher.restore(rig.dispatcher.save() | {"heartbeat": 32_765})
    assert list(rig.run(4, lambda rig: rig.last.setpoints.heartbeat)) == [32_766, 32_767, 1, 2]
