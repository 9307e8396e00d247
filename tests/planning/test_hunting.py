"""The planner in a closed loop with the simulator's turbulent wind."""

from collections import Counter
from datetime import date

import numpy as np
import pytest

from controller.supervisor import Supervisor
from simulators.farm import Farm
from tests.planning.markets import series
from windsteward.example_site import write_example_site
from windsteward.offline import OfflineRun
from windsteward.site_inputs import read_inputs

START_S = 1_773_133_200.0  # 2026-03-10 09:00 UTC
HOURS = 12


@pytest.mark.slow
def test_a_price_near_the_threshold_to_run_does_not_make_turbines_hunt(tmp_path):
    settings = {"control.cycle_s": "30", "simulation.turbulence_intensity": "0.18"}
    settings |= {"planning.reserve": "0.3"}
    inputs = read_inputs(write_example_site(tmp_path, date(2026, 3, 10), 4840, settings))
    market = series(np.full(96, 45.0), 6.0, START_S - 86_400)
    farm, run = (
        Farm(inputs.site, START_S, market),
        OfflineRun(Supervisor(inputs.site, inputs.tables)),
    )
    running = []
    for _ in range(HOURS * 120):
        setpoints = run.step(farm.advance(30)).setpoints
        farm.apply(setpoints)
        running.append(setpoints.run)
    running = np.array(running[5:])
    cycle, turbine = np.nonzero(running[1:] != running[:-1])
    print(running.mean(axis=0), cycle, turbine)
    assert 0.1 < running.mean() < 0.9
    assert max(Counter(turbine).values(), default=0) <= HOURS / 4
