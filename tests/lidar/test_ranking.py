import json

import numpy as np
import pytest

from config.lidar import Lidar
from controller.fleet import Fleet
from controller.yaw.drift import Calibrations
from controller.yaw.scada import ScadaEstimate, ScadaYaw
from simulators.farm import Farm
from tests.lidar.rig import Rig, on
from tests.support import make_site


def column(rig, key):
    return [turbine[key] for turbine in rig.summary["turbines"].values()]


def test_scada_alone_ranks_the_turbines_and_gives_the_sign():
    rig = Rig([2, -12, 7, 0], units=[])
    rig.run(48)
    assert column(rig, "rank") == [3, 1, 2, 4]
    assert column(rig, "scada_error_deg") == pytest.approx([2, -12, 7, 0], abs=1)
    assert column(rig, "basis") == ["scada"] * 4


def test_with_no_data_the_summary_is_strict_json_and_claims_nothing():
    rig = Rig(units=[], margin_per_mwh=None)
    rig.signals = {"vane_deg": np.nan}
    rig.run(10)
    assert json.loads(json.dumps(rig.summary, allow_nan=False)) == rig.summary
    assert (column(rig, "basis"), column(rig, "visit_gain")) == (["none"] * 3, [None] * 3)


def sloping(usual):
    """Power that falls with the vane, as an error of some 20° would make it."""
    return usual.power_w * (1 - 0.02 * usual.vane_deg)


@pytest.mark.parametrize(
    "signals",
    [{}, {"pitch_deg": 9}, {"available_power_w": 9e6}, {"wind_speed_m_s": 14, "power_w": 1e7}],
    ids=["curtailed", "pitched out", "under its available power", "above rated"],
)
def test_a_turbine_that_is_held_back_gives_no_evidence(signals):
    rig = Rig([0], units=[])
    rig.signals, rig.curtailed[0] = {"power_w": sloping} | signals, not signals
    rig.run(24)
    assert column(rig, "scada_error_deg") == [None]
    rig.signals, rig.curtailed[0] = {"power_w": sloping}, False
    rig.run(24)
    assert column(rig, "scada_error_deg")[0] > 15


def test_a_calibrated_turbine_climbs_the_ranking_as_time_passes():
    rig = Rig([8, 3], units=on("T1"), automatic_corrections=True, job_cost=1e9)
    rig.run(12)
    assert column(rig, "rank") == [2, 1]
    rig.signals, rig.conditions = (
        {"lidar_direction_deg": np.nan},
        {"fresh": np.zeros(2, dtype=bool)},
    )
    rig.wait(days=700)
    assert column(rig, "rank") == [1, 2]


NO_SCADA = ScadaEstimate(np.full(4, np.nan), np.full(4, np.nan))


def visit_yearly(drift_deg_per_year, turbines):
    calibrations, offset_deg = Calibrations(Lidar(), (4,)), np.zeros(4)
    for year in range(5):
        for turbine in range(4) if year == 0 else turbines:
            bias_deg = 8 + year * drift_deg_per_year[turbine]
            calibrations.found(turbine, year, bias_deg, offset_deg[turbine])
            offset_deg[turbine] = bias_deg
    return calibrations, calibrations.belief(4.5, offset_deg, NO_SCADA)


def test_repeat_visits_teach_each_turbines_drift():
    _, belief = visit_yearly([6, 2, 0, -3], range(4))
    assert belief.drift_deg_per_year == pytest.approx([6, 2, 0, -3], abs=0.7)
    assert belief.error_deg == pytest.approx([3, 1, 0, -1.5], abs=0.4)


@pytest.mark.parametrize(("drift_deg_per_year", "return_years"), [(8, 1), (2, 4)])
def test_the_farms_drift_carries_over_to_a_turbine_seen_once(drift_deg_per_year, return_years):
    calibrations, belief = visit_yearly([drift_deg_per_year] * 4, range(3))
    assert calibrations.return_years()[0] == pytest.approx(return_years, rel=0.15)
    assert belief.drift_deg_per_year[3] == pytest.approx(drift_deg_per_year, rel=0.15)


def test_a_visit_takes_the_bias_out_of_the_scada_estimate():
    calibrations = Calibrations(Lidar(), (1,))
    scada = ScadaEstimate(np.array([5.0]), np.array([0.5]))
    calibrations.compare(0, 1.0, ScadaEstimate(5.0, 0.5))
    assert calibrations.unbiased(scada).error_deg == pytest.approx([1], abs=0.2)


def test_a_knocked_vane_is_noticed_soon_after_its_calibration():
    calibrations = Calibrations(Lidar(), (1,))
    calibrations.found(0, 0.0, 0.0, 0.0)
    belief = calibrations.belief(0.1, np.zeros(1), ScadaEstimate.of(np.array([18.0]), 1.0))
    assert belief.error_deg[0] > 12


@pytest.mark.slow
def test_a_day_of_simulated_scada_finds_most_of_an_error():
    planted_deg = np.tile([8, 0, -8], 4)
    wind = {"wind_speed_m_s": 8, "wind_direction_deg": 0, "turbulence_intensity": 0.1}
    errors = {f"T{number}": error for number, error in enumerate(planted_deg.tolist(), 1)}
    site = make_site(12, simulation=wind | {"yaw_error_deg": errors})
    farm, scada = Farm(site, 1.77e9), ScadaYaw(Fleet(site))
    for _ in range(8640):
        scada.add(farm.advance(10).turbines, np.ones(12, dtype=bool), 10.0)
    found_deg = scada.estimate().error_deg
    share = found_deg @ planted_deg / (planted_deg @ planted_deg)
    scatter_deg = np.std(found_deg - share * planted_deg, ddof=1)
    print(f"SCADA finds {share:.0%} of the error, with a scatter of {scatter_deg:.1f}°")
    assert 0.6 <= share <= 1.1
    assert np.abs(found_deg[planted_deg != 0]).min() > np.abs(found_deg[planted_deg == 0]).max()
