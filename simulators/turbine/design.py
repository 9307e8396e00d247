"""A turbine type as the simulator builds it: the DTU 10 MW, scaled by similarity.

Lengths scale with the rotor, and speeds with the wind at which that rotor gives the rated power.
Times then scale as length over speed, and masses as length cubed.
"""

import math
from typing import Any

import numpy as np

from config.errors import InputError
from config.suggestion import suggestion
from config.turbines import TurbineType
from simulators.turbine.aerodynamics import TIP_SPEED_RATIOS, surfaces
from simulators.turbulence import rotor_response

Record = Any
"""One row of a structured array. Compiled code reads its fields as attributes."""

CHANNELS = (
    "blade_flap",
    "blade_edge",
    "blade2_flap",
    "blade2_edge",
    "blade3_flap",
    "blade3_edge",
    "tower_fore_aft",
    "tower_side_side",
    "tower_top_tilt",
    "tower_top_side",
    "tower_top_torsion",
)
AIR_DENSITY_KG_M3 = 1.225
EFFICIENCY = 0.94
DESIGN_TIP_SPEED_RATIO = 7.5

_RADIUS_M = 89.15
_RATED_POWER_W = 10e6
_LONGEST_STEP_S = 0.05

DESIGN = np.dtype(
    [
        ("step_s", "f8"),
        ("steps_per_sample", "i8"),
        ("channel_count", "i8"),
        ("channels", "i8", (len(CHANNELS),)),
        ("time_scale", "f8"),
        ("radius_m", "f8"),
        ("hub_height_m", "f8"),
        ("half_density_area_kg_m", "f8"),
        ("inertia_kg_m2", "f8"),
        ("rated_power_w", "f8"),
        ("highest_power_w", "f8"),
        ("minimum_power_w", "f8"),
        ("reactive_limit_var", "f8"),
        ("apparent_power_va", "f8"),
        ("cut_in_m_s", "f8"),
        ("cut_out_m_s", "f8"),
        ("lowest_speed_rad_s", "f8"),
        ("rated_speed_rad_s", "f8"),
        ("torque_gain_nm_s2", "f8"),
        ("pitch_sensitivity_nm_deg", "f8"),
        ("blade_first_moment_kg_m", "f8"),
        ("tower_mass_kg", "f8"),
        ("tower_frequency_rad_s", "f8"),
        ("tower_damping_ratio", "f8"),
        ("drag_area_m2", "f8"),
        ("harmonic_share", "f8", (4,)),
        ("harmonic_length_m", "f8", (4,)),
    ],
    align=True,
)


def design_of(type_name: str, kind: TurbineType) -> tuple[Any, ...]:
    """A row of DESIGN."""
    radius_m = kind.rotor_diameter_m / 2
    length = radius_m / _RADIUS_M
    speed = (kind.rated_power_w / _RATED_POWER_W / length**2) ** (1 / 3)
    time = length / speed
    sample_s = 1 / kind.load_sample_rate_hz
    steps_per_sample = math.ceil(sample_s / (_LONGEST_STEP_S * min(time, 1.0)) - 1e-9)
    half_density_area = 0.5 * AIR_DENSITY_KG_M3 * math.pi * radius_m**2
    best_power = np.interp(
        DESIGN_TIP_SPEED_RATIO, TIP_SPEED_RATIOS, surfaces().best_power_coefficient
    )
    channels = [_channel_index(type_name, name) for name in kind.channels]
    response = rotor_response(radius_m)
    row = {
        "step_s": sample_s / steps_per_sample,
        "steps_per_sample": steps_per_sample,
        "channel_count": len(channels),
        "channels": channels + [0] * (len(CHANNELS) - len(channels)),
        "time_scale": time,
        "radius_m": radius_m,
        "hub_height_m": kind.hub_height_m,
        "half_density_area_kg_m": half_density_area,
        "inertia_kg_m2": 1.57e8 * length**5,
        "rated_power_w": kind.rated_power_w,
        "highest_power_w": kind.highest_power_w,
        "minimum_power_w": kind.minimum_power_kw * 1e3,
        "reactive_limit_var": kind.reactive_limit_kvar * 1e3,
        "apparent_power_va": (kind.apparent_power_kva or math.inf) * 1e3,
        "cut_in_m_s": _cut_in_m_s(kind),
        "cut_out_m_s": kind.power_curve.wind_speed_m_s[-1],
        "lowest_speed_rad_s": 6.0 * math.pi / 30 / time,
        "rated_speed_rad_s": 9.6 * math.pi / 30 / time,
        "torque_gain_nm_s2": half_density_area
        * best_power
        * (radius_m / DESIGN_TIP_SPEED_RATIO) ** 3,
        # The torque that a degree of pitch sheds just above rated wind, read off the surface.
        "pitch_sensitivity_nm_deg": 0.6e6 * length**3 * speed**2,
        "blade_first_moment_kg_m": 41_716 * 26.0 * length**4,
        "tower_mass_kg": 8e5 * length**3,
        "tower_frequency_rad_s": 2 * math.pi * 0.25 / time,
        "tower_damping_ratio": 0.01,
        "drag_area_m2": 250 * length**2,
        "harmonic_share": response.harmonic_share,
        "harmonic_length_m": response.harmonic_length_m,
    }
    return tuple(row[name] for name in DESIGN.names or ())


def _cut_in_m_s(kind: TurbineType) -> float:
    """A data sheet's curve may open with a run of zeros; the last of them is cut-in."""
    curve = kind.power_curve
    first_producing = next(index for index, power in enumerate(curve.power_kw) if power > 0)
    return curve.wind_speed_m_s[max(first_producing - 1, 0)]


def _channel_index(type_name: str, name: str) -> int:
    if name in CHANNELS:
        return CHANNELS.index(name)
    raise InputError(
        f"turbine_types.{type_name}.channels.{name}: the simulator has no such load channel; "
        f"{suggestion(name, CHANNELS)}"
    )
