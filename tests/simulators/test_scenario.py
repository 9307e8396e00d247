from dataclasses import astuple
from itertools import islice, takewhile
from typing import get_args

import numpy as np
import pytest
from pydantic import ValidationError

from config.errors import InputError
from config.scenario import FaultKind, RandomFaults, Scenario
from controller.signals import ReactiveMode, TurbineState
from simulators.farm import Farm
from simulators.scenario import random_faults
from tests.simulators.plants import START_S, dtu_site, example, setpoints, steady_farm, trace
from tests.support import make_site


def faulty_and_healthy(kind, **fault):
    """Two farms in the same wind; the first has a fault from 10 s to 70 s."""
    scenario = Scenario(fault=[{"at_s": 10, "for_s": 60, "kind": kind, **fault}])
    return [steady_farm(9, 2, each, turbulence_intensity=0.15) for each in (scenario, None)]


def test_a_silent_turbine_ages_sends_no_loads_and_hears_nothing_until_it_returns():
    farm, healthy = faulty_and_healthy("silent_turbine", turbine="T1")
    last = farm.advance(10).turbines
    farm.apply(setpoints([1e6, 10e6]))
    silent = farm.advance(25)
    assert list(silent.turbines.age_s) == [25, 0]
    assert silent.turbines.power_w[0] == last.power_w[0]
    assert [block.turbine for block in silent.loads] == [1]
    np.testing.assert_array_equal(
        astuple(farm.advance(45).turbines), astuple(healthy.advance(80).turbines)
    )


def test_ignored_writes_leave_the_signals_alive():
    farm, healthy = faulty_and_healthy("ignored_writes", turbine="T1")
    farm.advance(20)
    farm.apply(setpoints([1e6, 1e6]))
    assert list(farm.advance(20).turbines.power_w) == [healthy.advance(40).turbines.power_w[0], 1e6]


def test_lost_samples_leave_a_gap_in_the_counter():
    farm, _ = faulty_and_healthy("lost_loads", turbine="T1")
    blocks = [(b.turbine, b.first_sample, b.moments_nm.shape[1]) for b in farm.advance(100).loads]
    assert blocks == [(0, 0, 200), (0, 1400, 600), (1, 0, 2000)]


SPOILT = {
    "frozen_sensor": lambda values, healthy: np.ptp(values) == 0,
    "missing_sensor": lambda values, healthy: np.isnan(values).all(),
    "spiking_sensor": lambda values, healthy: (
        np.sum(values > 10 * healthy) == np.sum(values != healthy) == 2
    ),
}


@pytest.mark.parametrize("kind", SPOILT)
def test_a_bad_load_sensor_spoils_its_own_channel_for_its_own_time(kind):
    farms = faulty_and_healthy(kind, turbine="T1", signal="tower_fore_aft")
    faulty_nm, healthy_nm = (farm.advance(100).loads[0].moments_nm for farm in farms)
    during = np.s_[2, 200:1400]
    assert SPOILT[kind](faulty_nm[during], healthy_nm[during])
    faulty_nm[during] = healthy_nm[during]
    np.testing.assert_array_equal(faulty_nm, healthy_nm)


@pytest.mark.parametrize("kind", SPOILT)
def test_a_bad_anemometer_spoils_its_own_signal_for_its_own_time(kind):
    farms = faulty_and_healthy(kind, turbine="T1", signal="wind_speed_m_s")
    faulty, healthy = (trace(farm, 100, "wind_speed_m_s", "power_w") for farm in farms)
    during = np.s_[0, 9:69, 0]
    assert SPOILT[kind](faulty[during], healthy[during])
    faulty[during] = healthy[during]
    np.testing.assert_array_equal(faulty, healthy)


def test_a_lost_meter_holds_its_reading_and_ages():
    farm, _ = faulty_and_healthy("lost_meter")
    last, lost, back = (farm.advance(step_s).meter for step_s in (10, 40, 30))
    assert (lost.power_w, lost.age_s, back.age_s) == (last.power_w, 40, 0)
    assert back.power_w != last.power_w


def test_overlapping_faults_last_until_the_last_ends():
    trips = [{"at_s": at_s, "for_s": 20, "kind": "trip", "turbine": "T1"} for at_s in (5, 15)]
    state = trace(steady_farm(9, scenario=Scenario(fault=trips)), 40, "state")[:, 0]
    assert list(np.flatnonzero(state == TurbineState.FAULT) + 1) == list(range(5, 35))


def test_when_an_order_ends_the_earlier_one_is_in_force_again():
    orders = [
        {"at_s": 10, "for_s": 30, "operator_limit_kw": 8000, "power_factor": -0.95},
        {"at_s": 20, "for_s": 10, "operator_limit_kw": 0},
    ]
    farm = steady_farm(9, scenario=Scenario(order=orders))
    seen = [farm.advance(step_s).orders for step_s in (5, 10, 10, 10, 10)]
    assert [o.operator_limit_w if o.operator_limit_on else None for o in seen] == [
        None,
        8e6,
        0,
        8e6,
        None,
    ]
    assert (seen[1].reactive_mode, seen[1].power_factor) == (ReactiveMode.POWER_FACTOR, -0.95)
    assert seen[4].reactive_mode == ReactiveMode.REACTIVE_POWER


def test_grid_events_reach_the_meter_and_pass():
    event = {"at_s": 10, "for_s": 10, "frequency_hz": 50.7, "voltage_pu": 1.05}
    farm = steady_farm(15, scenario=Scenario(grid=[event]))
    before, during, after = (farm.advance(step_s).meter for step_s in (5, 10, 10))
    assert [m.frequency_hz for m in (before, during, after)] == pytest.approx(
        [50, 50.7, 50], abs=1e-3
    )
    assert during.voltage_pu - before.voltage_pu == pytest.approx(0.05, abs=0.005)
    assert after.voltage_pu == pytest.approx(before.voltage_pu, abs=1e-4)


def test_lost_generation_pulls_the_frequency_down():
    scenario = Scenario(grid=[{"at_s": 1, "lost_generation_kw": 20_000}])
    assert (
        steady_farm(15, 1, scenario, grid={"system_power_mw": 200}).advance(5).meter.frequency_hz
        < 49.8
    )


@pytest.mark.parametrize("event", [{"voltage_pu": 0}, {"island": True}])
def test_a_blackout_trips_the_turbines_until_the_grid_returns(event):
    farm = steady_farm(15, scenario=Scenario(grid=[{"at_s": 10, "for_s": 100, **event}]))
    assert farm.advance(60).turbines.state[0] == TurbineState.FAULT
    assert farm.advance(240).turbines.power_w[0] == 10e6


def test_wind_events_reach_the_whole_farm_or_one_turbine():
    scenario = Scenario(
        wind=[{"at_s": 0, "for_s": 200, "ramp_s": 20, "wind_speed_m_s": 12}],
        local_wind=[{"at_s": 100, "for_s": 100, "turbine": "T2", "factor": 0.5}],
    )
    wind_m_s = trace(steady_farm(8, 2, scenario), 300, "wind_speed_m_s", step_s=100)
    assert wind_m_s == pytest.approx(np.array([[12, 12], [12, 6], [8, 8]]), abs=0.01)


@pytest.mark.parametrize("fitted", [False, True])
def test_when_a_lidar_event_ends_the_turbine_is_as_the_site_file_has_it(fitted):
    events = [{"at_s": 10, "for_s": 10, "turbine": name, "fitted": fitted} for name in ("T1", "T2")]
    farm = steady_farm(9, 2, Scenario(lidar=events), lidars=["T1"])
    has_lidar = np.isfinite(trace(farm, 24, "lidar_availability", step_s=8))
    assert has_lidar.tolist() == [[True, False], [fitted, fitted], [True, False]]


def test_the_example_scenario_plays_on_the_example_farm():
    site = make_site(**example("dtu_10mw.toml"), **example("layout.toml"))
    farm = Farm(site, START_S, scenario=Scenario(**example("scenario.toml")))
    before_storm, in_storm = farm.advance(2300).turbines, farm.advance(700).turbines
    assert set(before_storm.state) == {TurbineState.RUNNING}
    assert list(np.isfinite(before_storm.lidar_availability)) == [False, False, True, False, False]
    assert not in_storm.power_w.any()


def test_random_faults_come_at_their_rate_in_every_kind_and_repeat_with_the_seed():
    settings = RandomFaults(per_day=40)
    stream = random_faults(dtu_site(3), settings)
    month = list(takewhile(lambda fault: fault.at_s < 30 * 86_400, stream))
    assert len(month) == pytest.approx(1200, rel=0.1)
    assert np.mean([fault.for_s for fault in month]) == pytest.approx(600, rel=0.1)
    assert {fault.kind for fault in month} == set(get_args(FaultKind))
    assert month[:5] == list(islice(random_faults(dtu_site(3), settings), 5))
    assert month[:5] != list(islice(random_faults(dtu_site(3, seed=1), settings), 5))


@pytest.mark.parametrize(
    ("table", "event", "message"),
    [
        ("fault", {"kind": "trip"}, "'trip' needs a turbine"),
        ("fault", {"kind": "frozen_sensor", "turbine": "T1"}, "needs a signal"),
        ("fault", {"kind": "lost_meter", "turbine": "T1"}, "takes no turbine"),
        ("wind", {}, "give wind_speed_m_s"),
        ("grid", {"ramp_s": 5}, "give frequency_hz"),
        ("order", {}, "orders nothing"),
        ("order", {"power_factor": 0.9, "voltage_pu": 1}, "different reactive modes"),
    ],
)
def test_an_event_that_makes_no_sense_is_refused(table, event, message):
    with pytest.raises(ValidationError, match=message):
        Scenario(**{table: [{"at_s": 0, **event}]})


def test_an_unknown_signal_is_refused_before_the_run():
    fault = {"at_s": 1e6, "kind": "frozen_sensor", "turbine": "T1", "signal": "wind_speed"}
    with pytest.raises(InputError, match=r"fault\[1\].signal.*did you mean 'wind_speed_m_s'"):
        steady_farm(9, scenario=Scenario(fault=[fault]))
