import numpy as np
import pytest
import rainflow

from tests.simulators.plants import mean_power_w, setpoints, steady_farm, trace
from tests.simulators.test_loads import moments_nm


@pytest.mark.parametrize("error_deg", [-20, 8, 20])
def test_a_yaw_error_gives_the_power_of_the_wind_times_its_cosine(error_deg):
    yawed = steady_farm(9, yaw_error_deg={"T1": error_deg})
    aligned = steady_farm(9 * np.cos(np.radians(error_deg)))
    assert mean_power_w(yawed) == pytest.approx(mean_power_w(aligned), rel=0.01)


def test_a_yaw_error_costs_no_power_above_rated():
    assert mean_power_w(steady_farm(16, yaw_error_deg={"T1": 20})) == 10e6


@pytest.mark.parametrize(("error_deg", "channel"), [(-15, "blade_flap"), (15, "tower_fore_aft")])
def test_in_high_wind_a_yaw_error_to_either_side_raises_a_load(error_deg, channel):
    def fatigue(yaw_error_deg):
        runs = [moments_nm(20, None, yaw_error_deg=yaw_error_deg, seed=seed) for seed in range(4)]
        cycles = rainflow.count_cycles(np.hstack([run[channel] for run in runs]))
        return sum(count * size**4 for size, count in cycles)

    assert fatigue(error_deg) > 1.15 * fatigue(0)


def test_the_nacelle_ignores_a_small_shift_of_the_wind_and_follows_a_large_one_across_north():
    farm = steady_farm(9, wind_direction_deg=350)
    farm.set_wind(wind_direction_deg=354)
    turbines = farm.advance(600).turbines
    assert (turbines.nacelle_direction_deg[0], turbines.vane_deg[0]) == pytest.approx((350, 4))
    farm.set_wind(wind_direction_deg=30)
    nacelle_deg = trace(farm, 600, "nacelle_direction_deg")[:, 0]
    assert nacelle_deg[-1] == pytest.approx(30, abs=5)
    assert np.abs(np.diff(np.unwrap(nacelle_deg, period=360))).max() == pytest.approx(0.3)


def test_the_lidar_sees_the_error_that_the_vane_hides_and_an_offset_removes_it():
    farm = steady_farm(9, 2, turbulence_intensity=0.12, yaw_error_deg={"T1": 8}, lidars=["T1"])
    vane_deg, lidar_deg = trace(farm, 7200, "vane_deg", "lidar_direction_deg", step_s=10)
    assert vane_deg[:, 0].mean() == pytest.approx(0, abs=1.5)
    assert np.nanmean(lidar_deg[:, 0] - vane_deg[:, 0]) == pytest.approx(8, abs=0.5)
    assert np.isnan(lidar_deg[:, 1]).all()
    farm.apply(setpoints([10e6, 10e6], commanded=False, vane_offsets_deg={0: 8.0, 1: np.nan}))
    assert list(farm.advance(300).turbines.vane_offset_deg) == [8, 0]
    assert np.nanmean(trace(farm, 7200, "lidar_direction_deg", step_s=10)[:, 0]) == pytest.approx(
        0, abs=1.5
    )


def test_a_lidar_has_noise_and_dropouts_and_is_silent_once_removed():
    farm = steady_farm(9, 4, lidars=["T1", "T2", "T3", "T4"])
    direction_deg, availability = trace(
        farm, 8 * 3600, "lidar_direction_deg", "lidar_availability", step_s=60
    )
    assert 1.5 < np.nanstd(direction_deg) < 4
    assert 0.01 < np.isnan(direction_deg).mean() < 0.2
    np.testing.assert_array_equal(np.isnan(direction_deg), availability < 0.2)
    farm.set_lidar(0, False)
    assert list(np.isnan(farm.advance(1).turbines.lidar_availability)) == [
        True,
        False,
        False,
        False,
    ]


def test_a_vane_drifts_at_its_rate():
    farm = steady_farm(9, yaw_drift_deg_per_year={"T1": 3 * 365.25 * 24})
    assert farm.advance(3600).turbines.vane_deg[0] == pytest.approx(-3, abs=0.01)
