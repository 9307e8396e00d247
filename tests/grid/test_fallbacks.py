import csv
from dataclasses import replace
from math import nan

import numpy as np
import pytest

from config.errors import InputError
from controller.commands import Command
from controller.dispatch.causes import Cause
from controller.signals import GridOrders, LinkHealth, MeterSignals, TurbineSignals, TurbineState
from tests.grid.rig import MW, Rig, curtailed, setpoints_mw, silence_first_turbine
from tests.support import shared_file

BUMP_MW = 0.3  # half of the grid code's accuracy


def mend(rig):
    rig.distort, rig.link = lambda snapshot: snapshot, LinkHealth()
    rig.deaf[:] = False


def test_the_others_make_up_for_a_silent_turbine_and_its_return_makes_no_bump():
    rig = curtailed(20)
    rig.distort, rig.deaf[0], rig.power_w[0] = silence_first_turbine, True, 10 * MW
    assert rig.run(90)[-1] == pytest.approx(20, abs=0.05)
    assert rig.alarms == {"turbine_silent"}
    assert rig.last.bound_by[0] == Cause.NO_CONTACT
    mend(rig)
    assert rig.run(120) == pytest.approx(20, abs=BUMP_MW)
    assert rig.alarms == set()
    assert setpoints_mw(rig) == pytest.approx(20 / 0.98 / 3, abs=0.05)


def test_a_silent_turbine_loses_its_up_rating_at_once():
    rig = Rig()
    rig.allowance.cap_w[:] = 11 * MW
    rig.run(60)
    rig.distort = silence_first_turbine
    assert list(rig.run(1, setpoints_mw)[0]) == [10, 11, 11]


@pytest.mark.parametrize(
    "meter",
    [MeterSignals(), MeterSignals(99, 0, 0, 50, 1), MeterSignals(0, 1e12, np.inf, 0, nan)],
    ids=["missing", "stale", "implausible"],
)
def test_without_the_meter_limits_are_kept_from_the_turbines_own_power(meter):
    rig = curtailed(20)
    rig.run(300)
    rig.distort = lambda snapshot: replace(snapshot, meter=meter)
    rig.limit(15)
    assert rig.run(120)[-1] == pytest.approx(15, abs=0.05)
    assert rig.meter.reactive_power_var == pytest.approx(0, abs=0.4 * MW)
    assert rig.alarms == {"meter_lost", "frequency_lost"}
    mend(rig)
    assert rig.run(60) == pytest.approx(15, abs=0.05)
    assert rig.alarms == set()


@pytest.mark.parametrize(
    ("refused", "alarm"), [((0,), "setpoint_refused"), ((), "setpoint_ignored")]
)
def test_the_others_make_up_for_a_turbine_that_does_not_take_its_setpoint(refused, alarm):
    rig = Rig()
    rig.deaf[0], rig.link = True, LinkHealth(refused_turbines=refused)
    rig.limit(15)
    power = rig.run(240)
    assert power.min() > 14.8
    assert power[-1] == pytest.approx(15, abs=0.05)
    assert rig.alarms == {alarm}
    mend(rig)
    power = rig.run(120)
    if refused:
        assert power == pytest.approx(15, abs=BUMP_MW)
    else:
        # Nothing tells when it will shed its 5 MW of excess, so this return has a bump.
        assert power.min() > 15 - 0.6 * 5
        assert power[3:] == pytest.approx(15, abs=0.15 * 5)
        assert power[:60].mean() == pytest.approx(15, abs=BUMP_MW)
    assert rig.alarms == set()


def test_after_a_lost_link_control_resumes_from_where_the_turbines_are():
    rig = Rig()
    rig.allowance.cap_w[:] = 11 * MW
    rig.run(60)
    rig.link = LinkHealth(connected=False)
    rig.distort = lambda old: replace(old, turbines=TurbineSignals.missing(3), meter=MeterSignals())
    rig.allowance.run[0] = False
    rig.run(600)
    assert rig.alarms == {"link_lost"}
    rig.power_w[:] = 10 * MW  # the watchdog has ended the up-rating
    mend(rig)
    assert rig.run(1, setpoints_mw)[0] == pytest.approx([9.9, 10.05, 10.05])
    assert rig.alarms == set()


@pytest.mark.parametrize("jump_s", [-3600, 3600])
def test_a_clock_step_counts_as_one_cycle_of_a_ramp(jump_s):
    rig = Rig()
    rig.limit(10)
    before = rig.run(60)[-1]
    rig.time_s += jump_s
    assert rig.run(1)[0] == pytest.approx(before, abs=BUMP_MW)
    assert rig.alarms == {"time_jump"}
    assert rig.run(60)[-1] == pytest.approx(before - 6, abs=0.2)
    assert rig.alarms == set()


@pytest.mark.parametrize(
    ("orders", "alarm"),
    [
        (GridOrders(), "order_lost"),
        (GridOrders(operator_limit_on=1), "order_lost"),
        (GridOrders(operator_limit_on=1, operator_limit_w=-1), "order_invalid"),
        (GridOrders(operator_limit_on=7, operator_limit_w=20 * MW), "order_invalid"),
    ],
)
def test_an_operators_limit_holds_with_an_alarm_when_its_tag_fails_and_over_a_restart(
    orders, alarm
):
    rig = curtailed(20)
    rig.orders = orders
    rig.run(5)
    rig.restart()
    rig.time_s += 86_400
    assert rig.run(120) == pytest.approx(20, abs=0.1)
    assert rig.alarms == {alarm}
    rig.orders = GridOrders(operator_limit_on=0)
    assert rig.run(120)[-1] == pytest.approx(29.4, abs=0.05)
    assert rig.alarms == set()


def test_only_a_held_order_can_be_released_by_command():
    rig, command = curtailed(20), Command(1, "release_orders", "operator")
    with pytest.raises(InputError, match="no grid order is being held"):
        rig.dispatcher.release_held_orders(command, rig.time_s)
    rig.orders = GridOrders()
    rig.run(1)
    assert "operator_limit_w" in rig.dispatcher.release_held_orders(command, rig.time_s)
    assert rig.run(120)[-1] == pytest.approx(29.4, abs=0.05)
    assert rig.alarms == set()


@pytest.mark.parametrize("limit", ["operator_limit", "trader_limit"])
def test_a_limit_that_idles_at_zero_stops_nothing_while_its_switch_is_unknown(limit):
    rig = Rig()
    rig.order(**{f"{limit}_w": 0.0})
    assert rig.run(60)[-1] == pytest.approx(29.4, abs=0.05)
    assert rig.alarms == {"order_lost"}
    assert f"{limit}_on (taken as off" in rig.journal.alarms[0].message


def test_releasing_a_lost_switch_that_was_off_does_not_turn_its_limit_on():
    rig = Rig()
    rig.order(operator_limit_on=0, operator_limit_w=0.0)
    rig.run(5)
    rig.order(operator_limit_on=nan)
    rig.run(5)
    rig.dispatcher.release_held_orders(Command(1, "release_orders", "operator"), rig.time_s)
    assert rig.run(60)[-1] == pytest.approx(29.4, abs=0.05)


def test_orders_are_audited_in_words_when_they_switch():
    rig = Rig()
    rig.order(operator_limit_on=0, reactive_mode=1)
    rig.run(2)
    rig.limit(20)
    rig.order(protection_on=1, protection_step=1, reactive_mode=4)
    rig.run(2)
    rig.order(protection_step=2)
    rig.run(2)
    assert [event.message for event in rig.journal.drain()] == [
        "Grid order: the operator's limit is on, at 20 MW.",
        "Grid order: system protection is on, at step 1.",
        "Grid order: the reactive mode is voltage_droop.",
        "Grid order: system protection is on, at step 2.",
    ]


def test_a_turbine_with_people_at_work_is_not_commanded_even_by_under_frequency():
    rig = Rig()
    rig.allowance.held[0], rig.state[0], rig.power_w[0] = True, TurbineState.STOPPED, 0
    rig.frequency_hz = 49
    setpoints = rig.run(60, lambda rig: rig.last.setpoints)
    assert not any(each.commanded[0] or each.run[0] for each in setpoints)
    assert rig.last.lost_w == pytest.approx({Cause.WORK: 10 * MW})
    assert rig.dispatcher.explain(0) == "not commanded, because of work on the turbine"


def test_the_iberian_blackout_gives_a_response_an_alarm_and_no_wild_setpoint():
    with shared_file("frequency/toledo_2025-04-28_blackout_2s.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "12:25" < row["time"][-8:] < "12:50"]
    rig = curtailed(20, cycle_s=2.0, efficiency=1.0, grid={"reactive": {"mode": "voltage_droop"}})
    seen = {}
    for row in rows:
        rig.frequency_hz = float(row["AnalyzerL1Frequency"])
        rig.source_pu = float(row["AnalyzerL1PhaseVoltage"]) / 27_500
        setpoints = rig.step().setpoints
        total = (setpoints.power_w.sum() / MW, setpoints.reactive_power_var.sum() / MW)
        seen[row["time"][-8:]] = (*total, rig.alarms)
    assert seen["12:33:18"][0] == pytest.approx(20, abs=0.05)
    # 48.556 Hz asks for half of rated power more, which is more than there is.
    assert seen["12:33:20"][0] == pytest.approx(30)
    assert seen["12:33:20"][2] == {"frequency_excursion"}
    power, reactive, alarms = zip(*(seen[time] for time in seen if time >= "12:33:24"), strict=True)
    assert all("grid_collapsed" in each for each in alarms)
    assert -0.25 < min(np.diff(power)) <= max(np.diff(power)) < 0.05
    assert power[-1] == pytest.approx(20, abs=0.2)
    assert np.ptp(reactive) < 0.3
