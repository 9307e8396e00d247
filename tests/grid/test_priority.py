"""No lower function may undo a higher one, or be charged with its loss."""

import pytest

from controller.dispatch.causes import Cause
from tests.grid.rig import FAST, MW, Rig, curtailed, setpoints_mw, silence_first_turbine


def lost_mw(rig):
    return {cause: lost_w / MW for cause, lost_w in rig.last.lost_w.items() if lost_w > 0.01 * MW}


@pytest.mark.parametrize(("available_mw", "cap_mw"), [(11, 9), (0.8, 10)])
def test_the_plans_stop_waits_for_the_end_of_under_frequency(available_mw, cap_mw):
    rig = Rig(available_mw=available_mw, efficiency=1.0)
    rig.allowance.cap_w[:] = cap_mw * MW
    rig.run(60)
    rig.frequency_hz = 49.3
    before_mw = rig.run(30)[-1]
    rig.allowance.run[:] = False
    assert rig.run(60) == pytest.approx(before_mw, abs=0.1)
    rig.frequency_hz = 50
    rig.run(300)
    assert not rig.last.setpoints.run.any()


def test_under_frequency_does_not_prolong_an_up_rating_that_is_withdrawn():
    rig = Rig()
    rig.allowance.cap_w[:] = 11 * MW
    rig.run(60)
    rig.frequency_hz = 49.3
    rig.run(5)
    rig.allowance.cap_w[:] = 9 * MW
    assert rig.run(90, setpoints_mw)[-1] == pytest.approx(10)


def test_a_new_limit_waits_for_the_end_of_under_frequency_that_the_farm_cannot_answer():
    rig = Rig(available_mw=8, efficiency=1.0)
    rig.run(10)
    rig.frequency_hz = 49.3
    rig.run(10)
    rig.limit(10)
    rig.run(10)
    rig.frequency_hz = 49.75
    assert rig.run(30) == pytest.approx(24, abs=0.1)


def test_no_turbine_is_started_into_over_frequency():
    rig = Rig(grid=FAST)
    rig.limit(0)
    rig.run(90)
    rig.frequency_hz = 50.7
    rig.run(5)
    assert lost_mw(rig) == pytest.approx({Cause.OPERATOR_LIMIT: 30})
    rig.order(operator_limit_on=0)
    assert rig.run(30).max() < 0.01
    assert lost_mw(rig) == pytest.approx({Cause.FREQUENCY: 30})
    rig.frequency_hz = 50
    assert rig.run(90)[-1] == pytest.approx(29.4, abs=0.05)


def test_over_frequency_is_not_charged_with_the_loss_of_a_limit_that_was_there_before():
    rig = curtailed(20, efficiency=1.0)
    rig.power_w -= 0.01 * MW  # a meter is under its reference half of the time
    rig.frequency_hz = 50.45
    rig.run(40)
    assert lost_mw(rig) == pytest.approx({Cause.OPERATOR_LIMIT: 10, Cause.FREQUENCY: 3}, abs=0.1)


@pytest.mark.parametrize("silent", [True, False])
def test_others_stop_to_keep_a_limit_that_a_turbine_out_of_control_nearly_fills(silent):
    rig = Rig(efficiency=1.0, grid=FAST)
    rig.allowance.life_cost_per_mwh[:] = 9, 1, 2
    rig.deaf[0] = True
    if silent:
        rig.distort = silence_first_turbine
    rig.limit(10.5)
    assert rig.run(180)[-60:].max() <= 10.5
