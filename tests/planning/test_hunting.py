"""The planner in a closed loop with the simulator's turbulent wind."""

from datetime import date

import numpy as np
import pytest

from controller.planning.solve import make_plan
from controller.supervisor import Supervisor
from simulators.farm import Farm
from tests.planning.markets import series
from windsteward.example_site import write_example_site
from windsteward.offline import OfflineRun
from windsteward.site_inputs import read_inputs

START_S = 1_773_133_200.0  # 2026-03-10 09:00 UTC
HOURS = 12
WIND_M_S = 6.0


def price_to_run(supervisor):
    plan = make_plan(supervisor.plan_request(START_S)).summary()["turbines"]["T03"]
    (ladder,) = (row["modes"] for row in plan["thresholds"] if row["wind_speed_m_s"] == WIND_M_S)
    return ladder[1]["from_price_per_mwh"]


@pytest.mark.slow
def test_a_price_near_the_threshold_to_run_does_not_make_turbines_hunt(tmp_path):
    settings = {"control.cycle_s": "30", "simulation.turbulence_intensity": "0.18"}
    inputs = read_inputs(write_example_site(tmp_path, date(2026, 3, 10), 4840, settings))
    supervisor = Supervisor(inputs.site, inputs.tables)
    supervisor.planner.observe_market(series(np.full(1440, 80.0), start_s=START_S - 1440 * 3600))
    # A fifth under the threshold is about where a stop begins to repay its restart.
    market = series(np.full(48, 0.8 * price_to_run(supervisor)), WIND_M_S, START_S)
    farm, run = Farm(inputs.site, START_S, market), OfflineRun(supervisor)
    running = []
    for _ in range(HOURS * 120):
        setpoints = run.step(farm.advance(30)).setpoints
        farm.apply(setpoints)
        running.append(setpoints.run)

    running = np.array(running)
    cycle, turbine = np.nonzero(running[1:] != running[:-1])
    print(f"stops and starts in {HOURS} hours: {np.bincount(turbine)}")
    assert 0.05 < running.mean() < 0.95
    assert ((cycle + 2) % 120 <= 3).all()  # on the hour
    assert np.bincount(turbine).max() <= HOURS / 4
