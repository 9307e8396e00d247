"""Farms for the simulator's tests."""

import tomllib
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

import config
from controller.signals import Setpoints
from simulators.farm import Farm
from tests.support import make_site

EXAMPLES = Path(config.__file__).parent / "examples"
START_S = datetime(2026, 3, 10, 9, tzinfo=UTC).timestamp()


def example(name):
    return tomllib.loads((EXAMPLES / name).read_text())


def dtu_site(turbine_count=1, type_changes=None, **simulation):
    kind = example("dtu_10mw.toml")["turbine_types"]["dtu_10mw"] | (type_changes or {})
    return make_site(turbine_count, turbine_types={"ten": kind}, simulation=simulation)


def steady_farm(speed_m_s, turbine_count=1, scenario=None, **simulation):
    """The wind blows across the row, with no turbulence, unless `simulation` says otherwise."""
    wind = {"wind_speed_m_s": speed_m_s, "wind_direction_deg": 0, "turbulence_intensity": 0}
    return Farm(dtu_site(turbine_count, **wind | simulation), START_S, scenario=scenario)


def setpoints(power_w, *, run=True, reactive_var=0.0, heartbeat=1, commanded=True, **more):
    power_w = np.atleast_1d(np.array(power_w, dtype=float))
    each = np.ones(len(power_w), dtype=bool)
    return Setpoints(heartbeat, each & commanded, each & run, power_w, each * reactive_var, **more)


def trace(farm, duration_s, *signals, step_s=1.0):
    """[signal, time, turbine], without the first axis for one signal."""
    rows = [farm.advance(step_s).turbines for _ in range(round(duration_s / step_s))]
    values = np.array([[getattr(row, name) for row in rows] for name in signals])
    return values[0] if len(signals) == 1 else values


def mean_power_w(farm, duration_s=60):
    return trace(farm, duration_s, "power_w").mean()
