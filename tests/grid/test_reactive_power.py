import numpy as np
import pytest

from controller.signals import ReactiveMode
from tests.grid.rig import MW, Rig
from tests.support import turbine_type


def megavars(rig):
    return rig.meter.reactive_power_var / MW


@pytest.mark.parametrize(
    ("orders", "expected_mvar"),
    [
        ({"reactive_power_var": 4 * MW}, 4),
        ({"reactive_power_var": -20 * MW}, -9.9),
        ({"reactive_mode": ReactiveMode.POWER_FACTOR, "power_factor": 0.96}, 24 * 7 / 24),
        ({"reactive_mode": ReactiveMode.POWER_FACTOR, "power_factor": -0.96}, -7),
        ({"reactive_mode": ReactiveMode.Q_OF_P}, -0.6 * 9.9),
    ],
)
def test_each_mode_is_met_at_the_meter_despite_the_collector_grid(orders, expected_mvar):
    rig = Rig(available_mw=8, efficiency=1.0)
    rig.order(**orders)
    assert rig.run(90, megavars)[-1] == pytest.approx(expected_mvar, abs=0.1)


@pytest.mark.parametrize("cycle_s", [0.05, 1, 60])
@pytest.mark.parametrize("short_circuit_ratio", [3, 20])
def test_voltage_droop_settles_on_its_line_on_weak_and_strong_grids(cycle_s, short_circuit_ratio):
    rig = Rig(cycle_s=cycle_s, grid={"reactive": {"mode": "voltage_droop", "droop": 0.02}})
    rig.short_circuit_ratio, rig.source_pu = short_circuit_ratio, 1.02
    reactive = rig.run(max(50, 60 * cycle_s), megavars)
    mvar_per_pu, pu_per_mvar = 9.9 / 0.02, 1 / (30 * short_circuit_ratio)
    assert reactive[-10:] == pytest.approx(
        -0.02 * mvar_per_pu / (1 + mvar_per_pu * pu_per_mvar), abs=0.2
    )


def test_turbines_share_by_the_room_that_their_active_power_leaves():
    types = {"ten": turbine_type(apparent_power_kva=10_198)}
    rig = Rig(available_mw=[11, 3, 3], turbine_types=types)
    rig.order(reactive_power_var=9.9 * MW)
    rig.run(30)
    assert rig.last.setpoints.reactive_power_var / MW == pytest.approx([2, 3.6, 3.6], abs=0.01)


def test_a_long_saturation_does_not_wind_the_loop_up():
    rig = Rig(turbine_types={"ten": turbine_type(reactive_limit_kvar=2_000)})
    rig.run(60)
    rig.order(reactive_power_var=9 * MW)
    rig.run(600)
    rig.order(reactive_power_var=0)
    assert rig.run(20, megavars)[5:] == pytest.approx(0, abs=0.2)


def test_a_change_of_mode_makes_no_step():
    rig = Rig()
    rig.order(reactive_power_var=6 * MW, power_factor=-0.96)
    rig.run(60)
    rig.order(reactive_mode=ReactiveMode.POWER_FACTOR)
    reactive = rig.run(60, megavars)
    assert np.abs(np.diff(reactive, prepend=6)).max() < 0.75
    assert reactive[-1] == pytest.approx(-29.4 * 7 / 24, abs=0.1)
