"""What changes in a simulated turbine from one time step to the next."""

import numpy as np
from numba import njit

from controller.signals import TurbineState

STOPPED = int(TurbineState.STOPPED)
STARTING = int(TurbineState.STARTING)
RUNNING = int(TurbineState.RUNNING)
STOPPING = int(TurbineState.STOPPING)

FEATHER_DEG = 87.0

_FLAGS = ("run", "tripped", "in_maintenance", "in_storm")
_INPUTS = (
    "cap_w",
    "uprate_until_s",
    "reactive_setpoint_var",
    "vane_error_deg",
    "vane_offset_deg",
    "wake_factor_target",
    "wake_turbulence",
)
_WIND = (
    "wake_factor",
    "rotor_wind_m_s",
    "anemometer_m_s",
    "yaw_error_deg",  # wind direction less nacelle direction
    "vane_deg",  # the same, as the corrected vane reads it
    "thrust_coefficient",
)
_CONTROLLER = (
    "fast_wind_m_s",
    "slow_wind_m_s",
    "filtered_speed_rad_s",
    "speed_reference_rad_s",
    "power_limit_w",
    "available_power_w",
    "pitch_integral_deg",
    "pitch_demand_deg",
    "filtered_vane_deg",
    "yaw_to_go_deg",
)
_MACHINE = (
    "power_w",
    "reactive_power_var",
    "energy_j",
    "generator_torque_nm",
    "shaft_torque_nm",
    "rotor_speed_rad_s",
    "azimuth_rad",
    "pitch_deg",
    "nacelle_direction_deg",
    "fore_aft_m",
    "fore_aft_m_s",
    "side_side_m",
    "side_side_m_s",
)
STATE = np.dtype(
    [
        *((name, "f8") for name in (*_INPUTS, *_WIND, *_CONTROLLER, *_MACHINE)),
        ("eddies", "f8", (8,)),  # rotor mean, hub, then the cosine and sine of harmonics 1 to 3
        ("blade_wind_m_s", "f8", (3,)),
        ("phase", "i8"),
        ("step", "i8"),
        ("noise_key", "i8"),
        *((name, "?") for name in _FLAGS),
    ],
    align=True,
)


@njit(cache=True)
def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


@njit(cache=True)
def lag(value: float, target: float, step_s: float, time_constant_s: float) -> float:
    """One step of a first-order filter."""
    return value + (target - value) * step_s / (time_constant_s + step_s)
