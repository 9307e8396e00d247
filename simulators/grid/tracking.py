"""How well the rotors' speeds suit their wind."""

import numpy as np

from simulators.turbine.aerodynamics import TIP_SPEED_RATIOS, surfaces
from simulators.turbine.machines import Machines


def captured_and_ideal_w(machines: Machines) -> tuple[float, float]:
    """The rotors' power at their present speeds, and at the best speeds, both at best pitch."""
    wind_m_s = np.maximum(machines.state["rotor_wind_m_s"], 0.1)
    wind_w = machines.design["half_density_area_kg_m"] * wind_m_s**3
    ratio = machines.state["rotor_speed_rad_s"] * machines.design["radius_m"] / wind_m_s
    coefficient = surfaces().best_power_coefficient
    captured_w = wind_w @ np.interp(ratio, TIP_SPEED_RATIOS, coefficient)
    return float(captured_w), float(wind_w.sum() * coefficient.max())
