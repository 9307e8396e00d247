from dataclasses import astuple
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from config.errors import InputError
from config.scenario import Scenario
from config.simulation import Simulation
from controller.signals import TurbineState
from simulators.farm import Farm
from tests.simulators import plants
from tests.simulators.plants import START_S, dtu_site, setpoints, steady_farm

TROUBLE = Scenario(
    wind=[{"at_s": 13.3, "for_s": 20, "wind_speed_m_s": 16, "ramp_s": 5}],
    lidar=[{"at_s": 1, "turbine": "T1"}],
    random_faults={"per_day": 15_000, "mean_duration_s": 15},
)


def run_in_steps(steps_ms, seed=3):
    """The last signals and every load sample of two half minutes, with a setpoint between them."""
    site = dtu_site(
        3, {"load_sample_rate_hz": 32}, seed=seed, wind_direction_deg=270, wind_speed_m_s=12
    )
    farm, samples = Farm(site, START_S, scenario=TROUBLE), np.zeros((3, 5, 32 * 60))
    for _ in range(2):
        ends_ms = np.minimum(np.cumsum([0, *steps_ms, 30_000]), 30_000)
        for step_ms in np.diff(ends_ms):
            snapshot = farm.advance(step_ms / 1e3)
            for block in snapshot.loads:
                channels, count = block.moments_nm.shape
                span = slice(block.first_sample, block.first_sample + count)
                samples[block.turbine, :channels, span] += block.moments_nm
        farm.apply(setpoints([3e6, 11e6, 0], run=np.array([True, True, False])))
    return np.array(astuple(snapshot.turbines)), samples


@cache
def whole_run():
    return run_in_steps([])


@settings(max_examples=25)
@given(st.lists(st.integers(0, 12_000), max_size=30))
@example([20] * 1500)
def test_a_run_is_the_same_bit_for_bit_however_it_is_cut_into_steps(steps_ms):
    for cut, whole in zip(run_in_steps(steps_ms), whole_run(), strict=True):
        np.testing.assert_array_equal(cut, whole)


def test_another_seed_gives_another_run():
    assert not np.allclose(run_in_steps([], seed=4)[1], whole_run()[1], equal_nan=True)


def test_load_blocks_follow_each_other_without_a_gap_and_carry_their_time():
    farm, expected = steady_farm(10), 0
    for step_s in (0.02, 0.02, 0.02, 1.0, 0.0, 58.94):
        for block in farm.advance(step_s).loads:
            assert (block.first_sample, block.start_s) == (expected, START_S + expected / 20)
            expected += block.moments_nm.shape[1]
    assert (expected, farm.time_s) == (1200, START_S + 60)


def test_the_farm_is_producing_at_its_first_moment_with_nobody_writing():
    snapshot = steady_farm(15, 3).advance(0)
    assert list(snapshot.turbines.state) == [TurbineState.RUNNING] * 3
    assert list(snapshot.turbines.power_w) == [10e6] * 3
    assert 0.97 * 30e6 < snapshot.meter.power_w < 30e6
    assert snapshot.meter.frequency_hz == pytest.approx(50)


def test_a_snapshot_does_not_change_when_the_farm_moves_on():
    farm = steady_farm(9, turbulence_intensity=0.2)
    snapshot = farm.advance(5)
    before = np.array(astuple(snapshot.turbines)), snapshot.loads[0].moments_nm.copy()
    farm.advance(5)
    np.testing.assert_array_equal(astuple(snapshot.turbines), before[0])
    np.testing.assert_array_equal(snapshot.loads[0].moments_nm, before[1])


def test_a_setpoint_takes_the_communication_delay_to_arrive():
    farm = steady_farm(15, grid={"delay_s": 2})
    farm.apply(setpoints(5e6))
    assert farm.advance(2).turbines.power_w[0] == 10e6
    assert farm.advance(1).turbines.power_w[0] == pytest.approx(7.5e6)


def test_the_meter_counts_what_an_outside_device_says_that_its_turbine_gives():
    farm = steady_farm(15, 2, external_turbines=["T2"])
    farm.set_external(1, 4e6, 0.0)
    farm.set_external(1, np.nan, 1e6)
    farm.set_external(1, 1e300, np.inf)
    snapshot = farm.advance(5)
    assert snapshot.meter.power_w == pytest.approx(14e6, rel=0.02)
    assert snapshot.turbines.reactive_power_var[1] == 1e6
    assert np.isnan(snapshot.turbines.wind_speed_m_s[1])
    assert [block.turbine for block in snapshot.loads] == [0]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("lidars", ["T11"]),
        ("external_turbines", ["T11"]),
        ("yaw_error_deg", {"T11": 1}),
        ("yaw_drift_deg_per_year", {"T11": 1}),
    ],
)
def test_a_setting_for_an_unknown_turbine_is_refused(key, value):
    with pytest.raises(InputError, match=f"simulation.{key}: there is no turbine 'T11'; did you"):
        steady_farm(9, **{key: value})


@pytest.mark.parametrize("duration_s", [-1, np.nan, np.inf])
def test_time_only_moves_forward(duration_s):
    with pytest.raises(ValueError, match="cannot advance"):
        steady_farm(9).advance(duration_s)


def test_the_example_table_states_the_defaults():
    assert Simulation(**plants.example("simulation.toml")["simulation"]) == Simulation()
