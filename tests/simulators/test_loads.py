import numpy as np
import pytest
from scipy.signal import welch

from config.turbines import TurbineType
from simulators.load_cases import run_case
from simulators.turbine.design import CHANNELS
from tests.support import shared_file, turbine_type

EVERY_CHANNEL = TurbineType.model_validate(
    turbine_type(channels={name: {"wohler_exponent": 4, "design_load_knm": 1} for name in CHANNELS})
)
ONE_P_HZ = 9.6 / 60


def moments_nm(wind_m_s, turbulence=0.0, rating_w=10e6, **more):
    case = run_case(
        EVERY_CHANNEL, wind_m_s, turbulence_intensity=turbulence, rating_w=rating_w, **more
    )
    return dict(zip(CHANNELS, case.moments_nm, strict=True))


def peak_hz(signal, above_hz=0.1):
    frequency_hz, density = welch(signal, fs=20, nperseg=4000)
    return frequency_hz[np.argmax(density * (frequency_hz > above_hz))]


@pytest.mark.parametrize("wind_m_s", [8, 11, 12, 14])
def test_the_mean_tower_moment_is_the_reference_thrust_at_hub_height(wind_m_s):
    table = np.loadtxt(
        shared_file("turbine/DTU_Reference_v1_10MW_178.csv"), delimiter=",", skiprows=1
    )
    thrust_n = 1e3 * np.interp(wind_m_s, table[:, 0], table[:, 3])
    assert moments_nm(wind_m_s)["tower_fore_aft"].mean() == pytest.approx(119 * thrust_n, rel=0.05)


def test_gravity_bends_the_blade_edgewise_once_a_turn():
    edge_nm = moments_nm(12)["blade_edge"]
    assert peak_hz(edge_nm) == pytest.approx(ONE_P_HZ, abs=0.005)
    assert np.ptp(edge_nm) == pytest.approx(2 * 41_716 * 9.81 * 26, rel=0.1)


def test_the_blades_follow_each_other_by_a_third_of_a_turn():
    loads = moments_nm(12)
    for pair in (("blade_edge", "blade2_edge"), ("blade2_edge", "blade3_edge")):
        assert np.corrcoef(*map(loads.get, pair))[0, 1] == pytest.approx(-0.5, abs=0.02)


def test_the_blade_feels_1p_and_the_tower_top_3p():
    loads = moments_nm(16, 0.12)
    assert peak_hz(loads["blade_flap"]) == pytest.approx(ONE_P_HZ, abs=0.01)
    assert peak_hz(loads["tower_top_tilt"], 0.2) == pytest.approx(3 * ONE_P_HZ, abs=0.02)


@pytest.mark.parametrize("rating_w", [0, 10e6])
def test_the_tower_sways_sideways_at_its_own_frequency(rating_w):
    assert peak_hz(moments_nm(16, 0.12, rating_w)["tower_side_side"]) == pytest.approx(
        0.25, abs=0.01
    )


@pytest.mark.parametrize("rating_w", [9e6, 11e6])
def test_the_tower_top_carries_the_torque_of_the_rating(rating_w):
    torque_nm = rating_w / 0.94 / (2 * np.pi * ONE_P_HZ)
    assert moments_nm(16, 0, rating_w)["tower_top_side"].mean() == pytest.approx(
        torque_nm, rel=0.01
    )


def test_thrust_rises_with_the_rating_and_all_but_vanishes_when_idling():
    idle, low, high = (
        moments_nm(13, 0, rating)["tower_fore_aft"].mean() for rating in (0, 9e6, 11e6)
    )
    assert 0 < 10 * idle < low < high / 1.15


def test_doubling_the_turbulence_nearly_doubles_the_towers_swings():
    calm, rough = (moments_nm(8, turbulence)["tower_fore_aft"].std() for turbulence in (0.08, 0.16))
    assert rough / calm == pytest.approx(2, rel=0.15)


def test_a_case_repeats_with_its_seed_and_differs_with_another():
    first, again, other = (moments_nm(12, 0.15, seed=seed)["blade_flap"] for seed in (1, 1, 2))
    assert len(first) == 600 * 20
    np.testing.assert_array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.5
