import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.errors import InputError
from config.scenario import Scenario
from controller.signals import TurbineState
from simulators.farm import Farm
from simulators.turbine.aerodynamics import DTU_10MW_BLADE, rotor_coefficients
from tests.simulators.plants import START_S, dtu_site, mean_power_w, setpoints, steady_farm, trace
from tests.support import make_site, shared_file, turbine_type

RPM = np.pi / 30


def states_in_turn(states):
    return [TurbineState(int(s)) for s in states[np.diff(states, prepend=0) != 0]]


def test_power_curve_is_within_three_percent_of_the_reference_from_6_m_s():
    path = shared_file("turbine/DTU_Reference_v1_10MW_178.csv")
    speeds_m_s, shaft_kw = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1)).T
    assert speeds_m_s[[0, 2, -1]].tolist() == [4, 6, 25]
    ratios = [mean_power_w(steady_farm(speed)) for speed in speeds_m_s] / (0.94e3 * shaft_kw)
    print("\n".join(f"{v:g} m/s: {it - 1:+.1%}" for v, it in zip(speeds_m_s, ratios, strict=True)))
    assert ratios[2:] == pytest.approx(1, rel=0.03)


def test_the_example_power_curve_is_the_one_that_the_turbine_runs_on():
    curve = dtu_site().turbine_types["ten"].power_curve
    simulated_kw = [mean_power_w(steady_farm(speed), 30) / 1e3 for speed in curve.wind_speed_m_s]
    assert simulated_kw == pytest.approx(curve.power_kw, rel=0.01)


def test_the_blade_model_follows_the_published_cp_and_ct_tables():
    lines = shared_file("turbine/Cp_Ct_Cq.DTU10MW.txt").read_text().splitlines()
    rows = [np.array(line.split(), float) for line in lines if line.strip() and line[0] != "#"]
    pitch_deg, ratio = rows[:2]
    power, thrust, _ = np.reshape(rows[3:], (3, len(ratio), len(pitch_deg)))
    model = rotor_coefficients(ratio[:, None], pitch_deg, DTU_10MW_BLADE)
    producing = power > 0
    assert np.sqrt(np.mean((model[..., 0] * ratio[:, None] - power)[producing] ** 2)) < 0.01
    assert np.sqrt(np.mean((model[..., 1] - thrust)[producing] ** 2)) < 0.01


@pytest.mark.parametrize(("wind_m_s", "rpm"), [(5, 6.0), (9, 7.5 * 9 / 89.15 / RPM), (18, 9.6)])
def test_the_rotor_holds_its_lowest_speed_then_the_best_tip_speed_ratio_then_rated(wind_m_s, rpm):
    speed_rad_s = trace(steady_farm(wind_m_s), 20, "rotor_speed_rad_s").mean()
    assert speed_rad_s / RPM == pytest.approx(rpm, rel=0.04)


@pytest.mark.parametrize("wind_m_s", [12, 16, 22])
def test_pitch_control_keeps_the_rotor_within_a_sixth_of_rated_in_class_a_turbulence(wind_m_s):
    farm = steady_farm(wind_m_s, turbulence_intensity=None)
    speed_rad_s, power_w = trace(farm, 1200, "rotor_speed_rad_s", "power_w", step_s=2)
    assert 9.6 * RPM < speed_rad_s.max() < 9.6 * RPM * 7 / 6
    assert power_w.max() == 10e6


@pytest.mark.parametrize(
    ("asked_w", "given_w"),
    [(9e6, 9e6), (11e6, 11e6), (50e6, 11e6), (0, 1e6), (-5e6, 1e6), (np.nan, 10e6), (np.inf, 10e6)],
)
def test_a_setpoint_is_followed_within_the_turbines_limits(asked_w, given_w):
    farm = steady_farm(15)
    farm.apply(setpoints(asked_w))
    assert farm.advance(30).turbines.power_w[0] == pytest.approx(given_w)


def test_the_three_ratings_are_the_same_below_rated_wind():
    moments = []
    for rating_w in (9e6, 10e6, 11e6):
        farm = steady_farm(7, turbulence_intensity=0.1)
        farm.apply(setpoints(rating_w))
        moments.append(farm.advance(100).loads[0].moments_nm)
    np.testing.assert_array_equal(moments[0], moments[1])
    np.testing.assert_array_equal(moments[2], moments[1])


def test_a_curtailed_turbine_reports_what_the_wind_offers_and_returns_to_it():
    farm = steady_farm(9)
    free_w = mean_power_w(farm)
    farm.apply(setpoints(2e6))
    curtailed = farm.advance(120).turbines
    assert curtailed.power_w[0] == 2e6
    assert curtailed.pitch_deg[0] > 5
    assert curtailed.available_power_w[0] == pytest.approx(free_w, rel=0.02)
    farm.apply(setpoints(10e6))
    assert farm.advance(15).turbines.power_w[0] == pytest.approx(free_w, rel=0.05)


def test_an_uncommanded_turbine_takes_no_setpoint():
    farm = steady_farm(15, 2)
    farm.apply(setpoints([4e6, 4e6], commanded=np.array([True, False])))
    assert list(farm.advance(10).turbines.power_w) == [4e6, 10e6]


@pytest.mark.parametrize("wind_m_s", [4.5, 8, 12, 18, 24])
def test_a_turbine_stops_and_starts_through_its_sequence(wind_m_s):
    farm = steady_farm(wind_m_s)
    free_w = mean_power_w(farm)
    farm.apply(setpoints(0, run=False))
    state, power_w, speed_rad_s = trace(farm, 120, "state", "power_w", "rotor_speed_rad_s")[..., 0]
    assert states_in_turn(state) == [TurbineState.STOPPING, TurbineState.STOPPED]
    assert not power_w[5:].any()
    assert speed_rad_s[-1] < 1 * RPM
    farm.apply(setpoints(10e6))
    state, speed_rad_s = trace(farm, 240, "state", "rotor_speed_rad_s")[..., 0]
    assert states_in_turn(state) == [TurbineState.STARTING, TurbineState.RUNNING]
    assert speed_rad_s.max() < 1.1 * 9.6 * RPM
    assert mean_power_w(farm) == pytest.approx(free_w, rel=0.01)


@pytest.mark.parametrize(
    ("fair_m_s", "beyond_m_s", "not_yet_m_s"), [(20, 28, 24), (6, 2, 3.8)], ids=["storm", "calm"]
)
def test_a_turbine_cuts_out_and_waits_for_clearly_fair_wind(fair_m_s, beyond_m_s, not_yet_m_s):
    farm = steady_farm(fair_m_s)
    for wind_m_s in (beyond_m_s, not_yet_m_s):
        farm.set_wind(wind_speed_m_s=wind_m_s, ramp_s=30)
        turbines = farm.advance(900).turbines
        assert (turbines.state[0], turbines.available_power_w[0]) == (TurbineState.STOPPED, 0)
    farm.set_wind(wind_speed_m_s=None, ramp_s=30)
    assert farm.advance(900).turbines.state[0] == TurbineState.RUNNING


def test_an_uprate_lapses_without_a_heartbeat_while_a_cap_and_a_stop_hold():
    farm = steady_farm(15, 3, watchdog_s=30)
    orders = {"power_w": [11e6, 6e6, 0], "run": np.array([True, True, False])}
    for heartbeat in range(5):
        farm.apply(setpoints(**orders, heartbeat=heartbeat))
        assert list(farm.advance(20).turbines.power_w) == [11e6, 6e6, 0]
    farm.apply(setpoints(**orders, heartbeat=4))
    assert list(farm.advance(9).turbines.power_w) == [11e6, 6e6, 0]
    assert list(farm.advance(2).turbines.power_w) == [10e6, 6e6, 0]
    assert list(farm.advance(600).turbines.power_w) == [10e6, 6e6, 0]


def test_reactive_power_stays_within_the_converters_two_limits():
    site = dtu_site(3, {"apparent_power_kva": 10_400}, wind_speed_m_s=15, turbulence_intensity=0)
    farm = Farm(site, START_S)
    farm.apply(setpoints([5e6, 5e6, 10e6], reactive_var=np.array([1e6, -9e6, 9e6])))
    expected_var = [1e6, -3.6e6, np.sqrt(10.4e6**2 - 10e6**2)]
    assert farm.advance(5).turbines.reactive_power_var == pytest.approx(expected_var)
    farm.apply(setpoints([5e6, 5e6, 10e6], reactive_commanded=False))
    assert farm.advance(5).turbines.reactive_power_var == pytest.approx(expected_var)


@pytest.mark.parametrize(
    ("kind", "shown", "power_w"),
    [("trip", TurbineState.FAULT, 0), ("maintenance", TurbineState.MAINTENANCE, 7.5e6)],
)
def test_a_held_turbine_refuses_to_start_until_it_is_released(kind, shown, power_w):
    fault = {"at_s": 10, "for_s": 200, "kind": kind, "turbine": "T1"}
    farm = steady_farm(15, scenario=Scenario(fault=[fault]))
    assert farm.advance(11).turbines.power_w[0] == pytest.approx(power_w)
    farm.apply(setpoints(10e6))
    held = farm.advance(190).turbines
    assert (held.state[0], held.power_w[0]) == (shown, 0)
    assert farm.advance(150).turbines.power_w[0] == 10e6


def small_type(**changes):
    return turbine_type(
        rated_power_kw=2_000,
        minimum_power_kw=100,
        rotor_diameter_m=80,
        hub_height_m=70,
        power_curve={"wind_speed_m_s": [0, 3, 4, 12, 22], "power_kw": [0, 0, 60, 2_000, 2_000]},
        modes={},
        channels={"blade_edge": {"wohler_exponent": 10, "design_load_knm": 1_000}},
        **changes,
    )


def test_a_mixed_farm_gives_each_type_its_own_power_channels_and_sample_rate():
    site = make_site(
        turbine_types={"ten": turbine_type(), "two": small_type(load_sample_rate_hz=50)},
        turbines=[
            {"name": "A", "type": "two", "x_m": 0, "y_m": 0},
            {"name": "B", "type": "ten", "x_m": 900, "y_m": 0},
            {"name": "C", "type": "ten", "x_m": 1800, "y_m": 0, "load_sensors": False},
        ],
        simulation={"wind_speed_m_s": 8, "wind_direction_deg": 0, "turbulence_intensity": 0},
    )
    snapshot = Farm(site, START_S).advance(30)
    swept_m2 = np.pi / 4 * np.array([80, 178.3, 178.3]) ** 2
    expected_w = 0.94 * 0.476 * 0.5 * 1.225 * swept_m2 * 8**3
    assert snapshot.turbines.power_w == pytest.approx(expected_w, rel=0.03)
    assert [block.moments_nm.shape for block in snapshot.loads] == [(1, 1500), (2, 600)]
    tower_nm, flap_nm = snapshot.loads[1].moments_nm.mean(axis=1)
    assert tower_nm > 5 * flap_nm


def test_an_unknown_channel_is_refused_with_the_nearest_name():
    channels = {"tower_foreaft": {"wohler_exponent": 4, "design_load_knm": 1}}
    with pytest.raises(InputError, match=r"ten.channels.tower_foreaft.*mean 'tower_fore_aft'"):
        Farm(dtu_site(1, {"channels": channels}), START_S)


@given(
    diameter_m=st.floats(20, 300),
    power_density_w_m2=st.floats(180, 600),
    wind_m_s=st.floats(0, 45),
    turbulence=st.floats(0, 0.4),
    rate_hz=st.sampled_from([1, 7.5, 20, 50]),
    cap_share=st.floats(0, 1.2),
)
def test_any_turbine_in_any_wind_gives_finite_loads_and_no_more_than_its_rating(
    diameter_m, power_density_w_m2, wind_m_s, turbulence, rate_hz, cap_share
):
    rated_kw = power_density_w_m2 * np.pi / 4 * diameter_m**2 / 1e3
    changes = {
        "rated_power_kw": rated_kw,
        "minimum_power_kw": 0,
        "apparent_power_kva": None,
        "rotor_diameter_m": diameter_m,
        "hub_height_m": 0.8 * diameter_m,
        "load_sample_rate_hz": rate_hz,
        "power_curve": {"wind_speed_m_s": [3, 12, 25], "power_kw": [0, rated_kw, rated_kw]},
        "modes": {},
        "channels": {"tower_fore_aft": {"wohler_exponent": 4, "design_load_knm": 1}},
    }
    site = dtu_site(1, changes, wind_speed_m_s=wind_m_s, turbulence_intensity=turbulence)
    farm = Farm(site, START_S)
    farm.apply(setpoints(cap_share * rated_kw * 1e3))
    snapshot = farm.advance(60)
    assert 0 <= snapshot.turbines.power_w[0] <= rated_kw * 1e3
    # The whole rotor as a solid disc in a 60 m/s gust.
    most_nm = 0.5 * 1.225 * np.pi / 4 * diameter_m**2 * 60**2 * 0.8 * diameter_m
    assert np.abs(snapshot.loads[0].moments_nm).max() < most_nm
