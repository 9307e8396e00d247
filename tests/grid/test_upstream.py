"""Run with -s to see the figures."""

from dataclasses import replace

import numpy as np
import pytest

from controller.wind.heading import mean_heading
from controller.wind.upstream import UpstreamPredictor
from simulators.farm import Farm
from studies.grid_test.riso_cases import farm
from tests.grid.rig import MW, Rig

WEST = np.full(2, 270.0)


def wind_pair(mean_m_s, seconds, seed=1, distance_m=300.0):
    """Ten-second means of Kaimal turbulence, whose coherence along the wind is exp(−3 f D / V)."""
    random = np.random.default_rng(seed)
    frequency_hz = np.fft.rfftfreq(seconds)
    amplitude = (1 + 6 * frequency_hz * 340 / mean_m_s) ** (-5 / 6) * (frequency_hz > 0)
    noise = np.fft.rfft(random.normal(size=(2, seconds)))
    turns = frequency_hz * distance_m / mean_m_s
    coherence = np.exp(-3 * turns)
    carried = coherence * noise[0] * np.exp(-2j * np.pi * turns)
    gusts = np.fft.irfft(amplitude * [noise[0], carried + np.sqrt(1 - coherence**2) * noise[1]])
    wind_m_s = mean_m_s * (1 + 0.1 * gusts / gusts.std())
    return wind_m_s.reshape(2, -1, 10).mean(axis=2).T


def predictions(means_m_s, direction_deg=WEST):
    """Row k is what was predicted once the mean of row k − 1 was in: it is of row k + 1."""
    predictor = UpstreamPredictor(np.array([0.0, 300.0]), np.zeros(2))
    heading = mean_heading(direction_deg, np.zeros(2), np.full(2, True))
    ahead_m_s = []
    for block, wind_m_s in enumerate(means_m_s):
        predictor.update(10.0 * block, wind_m_s, heading)
        ahead_m_s.append(predictor.ahead_m_s)
    return np.array(ahead_m_s)


def gain_percent(means_m_s, label):
    """Every prediction is made before its outcome is seen; the first half hour is left out."""
    outcome_m_s = means_m_s[182:, 1]
    error = np.abs(predictions(means_m_s)[181:-1, 1] - outcome_m_s).mean()
    persistence = np.abs(means_m_s[180:-2, 1] - outcome_m_s).mean()
    gain = 100 * (1 - error / persistence)
    print(f"\n{label}: MAE {error:.2f} m/s, persistence {persistence:.2f} m/s, {gain:.1f}% better")
    return gain


@pytest.mark.parametrize(
    "mean_m_s",
    [pytest.param(5, marks=pytest.mark.xfail(strict=True, reason="a known miss: 14.4%")), 10, 15],
)
def test_the_predictor_beats_persistence_by_15_percent_at_300_m(mean_m_s):
    assert gain_percent(wind_pair(mean_m_s, 6 * 3600), f"{mean_m_s} m/s") >= 15


def test_in_light_wind_persistence_is_hard_to_beat_over_20_s_but_is_still_beaten():
    assert gain_percent(wind_pair(5, 6 * 3600), "5 m/s") > 10


@pytest.mark.slow
def test_the_predictor_gains_15_percent_on_the_simulators_anemometers_in_a_wake():
    site = (
        farm(None, "dfig", turbines=2)
        .changed(
            simulation={
                "wind_speed_m_s": 10,
                "wind_direction_deg": 270,
                "turbulence_intensity": 0.1,
            }
        )
        .site
    )
    behind = site.turbines[1].model_copy(update={"x_m": 300.0})
    plant = Farm(site.model_copy(update={"turbines": (site.turbines[0], behind)}), 1.7e9)
    wind_m_s = np.array([plant.advance(1.0).turbines.wind_speed_m_s for _ in range(4 * 3600)])
    assert gain_percent(wind_m_s.reshape(-1, 10, 2).mean(axis=1), "simulator, 10 m/s") >= 15


@pytest.mark.parametrize("direction_deg", [0.0, 90.0, np.nan])
def test_with_no_turbine_upwind_the_prediction_is_persistence(direction_deg):
    means_m_s = wind_pair(10, 1800)
    ahead_m_s = predictions(means_m_s, np.full(2, direction_deg))
    assert np.array_equal(ahead_m_s[1:, 1], means_m_s[:-1, 1])


def rig_in_line(**site):
    turbines = [{"name": f"T{i}", "type": "ten", "x_m": 300 * i, "y_m": 0} for i in range(2)]
    return Rig(2, cycle_s=10.0, efficiency=1.0, turbines=turbines, **site)


def blow(rig, wind_m_s, direction_deg=WEST, seen=(1, 1)):
    rig.available_w = rig.fleet.curve_power_w(wind_m_s)
    rig.distort = lambda snapshot: replace(
        snapshot,
        turbines=replace(
            snapshot.turbines,
            wind_speed_m_s=wind_m_s * seen,
            available_power_w=rig.available_w * seen,
            nacelle_direction_deg=direction_deg,
        ),
    )
    return rig.step()


def test_the_reserve_is_short_less_often_with_a_turbine_upwind():
    means_m_s, shortfall_w = wind_pair(9, 7200), {}
    for direction_deg in (270.0, np.nan):
        rig = rig_in_line()
        rig.order(delta_on=1, delta_w=2 * MW)
        steps = [blow(rig, wind_m_s, np.full(2, direction_deg)) for wind_m_s in means_m_s]
        reference_w, possible_w = np.array([(s.reference_w, s.possible_w) for s in steps[100:]]).T
        short_w = np.maximum(reference_w[:-1] + 2 * MW - possible_w[1:], 0)
        shortfall_w[direction_deg == 270] = short_w.mean()
    print(f"\nmean shortfall of the reserve 10 s on, W: {shortfall_w}")
    assert shortfall_w[True] < 0.9 * shortfall_w[False]


def test_a_curtailed_turbine_with_no_anemometer_takes_its_available_power_from_upwind():
    rig = rig_in_line()
    rig.limit(2)
    for _ in range(60):
        blow(rig, np.array([8.0, 8.0]))
    for _ in range(10):
        dispatch = blow(rig, np.array([10.0, 10.0]), seen=(1, np.nan))
    assert dispatch.available_w[1] == pytest.approx(6.85 * MW, rel=0.02)
