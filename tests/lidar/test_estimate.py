from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import circmean

from controller.fleet import Fleet
from controller.signals import TurbineSignals, TurbineState
from controller.yaw.campaigns import Campaigns
from controller.yaw.estimate import estimate_angle
from simulators.lidar import Lidars
from tests.lidar.rig import Rig, on
from tests.support import make_site

TRIALS = 400


def test_angles_either_side_of_the_wrap_average_to_the_wrap():
    estimate = estimate_angle(np.array([179.0, -179.0, -178.0, 178.0] * 4))
    assert abs(estimate.mean_deg) == pytest.approx(180)
    assert estimate.within_deg < 1


@given(st.lists(st.floats(-30, 30), min_size=8, max_size=50), st.floats(-720, 720))
def test_turning_every_angle_turns_the_mean_and_keeps_the_interval(angles_deg, turn_deg):
    plain, turned = (estimate_angle(np.array(angles_deg) + by) for by in (0, turn_deg))
    expected_deg = circmean(angles_deg, 180, -180) + turn_deg
    assert (turned.mean_deg - expected_deg + 180) % 360 == pytest.approx(180)
    assert turned.within_deg == pytest.approx(plain.within_deg, abs=1e-6)


def test_too_few_angles_give_no_estimate():
    assert estimate_angle(np.arange(7.0)) is None


@pytest.mark.parametrize("correlation", [0.0, 0.6, 0.9])
def test_the_interval_covers_the_truth_however_correlated_the_blocks(correlation):
    shocks = np.random.default_rng(1).normal(0, 2, (TRIALS, 100 + 288))
    series_deg = 8 + lfilter([1], [1, -correlation], shocks)[:, 100:]
    estimates = [estimate_angle(series) for series in series_deg]
    coverage = np.mean([abs(it.mean_deg - 8) <= it.within_deg for it in estimates])
    print(f"correlation {correlation}: coverage {coverage:.1%}")
    assert 0.90 <= coverage <= 0.99
    if correlation:
        naive_deg = 1.96 * series_deg.std(axis=1) / np.sqrt(288)
        assert np.mean(np.abs(series_deg.mean(axis=1) - 8) <= naive_deg) < 0.75


@pytest.mark.parametrize("least_hours", [3, pytest.param(48, marks=pytest.mark.slow)])
def test_the_interval_at_convergence_covers_the_truth_for_simulated_lidars(least_hours):
    """Each turbine is a trial, with its own noise and fog, and stops when the daemon would."""
    site = make_site(TRIALS, lidar={"least_hours": least_hours})
    campaigns, lidars = Campaigns(site.lidar, Fleet(site)), Lidars(0, TRIALS)
    lidars.fitted[:] = True
    random, measuring = np.random.default_rng(0), np.ones(TRIALS, dtype=bool)
    bias_deg, covered, time_s = random.normal(0, 7, TRIALS), [], 0.0
    while measuring.any():
        time_s += 30
        vane_deg = random.normal(0, 4, TRIALS)
        direction_deg, availability = lidars.measure(time_s, vane_deg + bias_deg)
        signals = replace(
            TurbineSignals.missing(TRIALS),
            vane_deg=vane_deg,
            lidar_direction_deg=direction_deg,
            lidar_availability=availability,
        )
        for turbine in campaigns.add(signals, np.zeros(TRIALS), measuring, 30.0):
            if campaigns.hours(turbine) >= least_hours and campaigns.progress(turbine) == 1:
                estimate, measuring[turbine] = campaigns.bias(turbine), False
                covered.append(abs(estimate.mean_deg - bias_deg[turbine]) <= estimate.within_deg)
    print(f"{least_hours} hours: coverage {np.mean(covered):.1%} of {len(covered)} trials")
    assert 0.90 <= np.mean(covered) <= 0.99


@pytest.mark.parametrize(
    ("signals", "conditions"),
    [
        ({"state": TurbineState.STOPPED}, {}),
        ({"state": TurbineState.STARTING}, {}),
        ({"state": np.nan, "power_w": -5e3}, {}),
        ({"nacelle_direction_deg": lambda usual: 30 * usual.vane_deg}, {}),
        ({"lidar_availability": 0.5}, {}),
        ({"lidar_direction_deg": np.nan}, {}),
        ({"lidar_direction_deg": 120}, {}),
        ({}, {"wake_degree": np.array([3])}),
        ({}, {"fresh": np.array([False])}),
    ],
    ids=["stopped", "starting", "idle", "yawing", "fog", "no signal", "absurd", "waked", "stale"],
)
def test_a_period_that_would_mislead_is_left_out(signals, conditions):
    rig = Rig([8], units=on("T1"), least_hours=10)
    rig.run(1.5, step_s=60)
    rig.bias_deg[0], rig.signals, rig.conditions = 25, signals, conditions
    rig.run(0.5, step_s=10)
    assert rig.lidar["hours"] == pytest.approx(1.5, abs=0.005)
    assert rig.lidar["error_deg"] == pytest.approx(8, abs=0.1)


def test_a_frozen_lidar_never_converges_and_raises_an_alarm():
    rig = Rig([0], units=on("T1"))
    rig.signals = {"lidar_direction_deg": 9}
    rig.run(50)
    assert (rig.corrections, rig.alarms) == ([], {("lidar_silent", "T1")})


def test_one_sample_after_an_outage_does_not_stand_for_the_outage():
    rig = Rig([8], units=on("T1"))
    rig.wait(days=3)
    assert rig.lidar["hours"] == pytest.approx(1 / 60)
