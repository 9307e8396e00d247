"""The turbine's own controller, which runs whether or not anybody sends setpoints.

    STOPPED ─▶ STARTING ─▶ RUNNING ─▶ STOPPING ─▶ STOPPED
                   └─────────────────────▲

It starts when it is allowed to and the wind is between cut-in and cut-out. While running, the
generator torque follows KΩ², which holds the best tip-speed ratio, up to the power limit. At the
limit the rotor speeds up, and a gain-scheduled PI loop on its speed pitches the surplus away. Rated
power, an up-rate and a curtailment are all that one limit.
"""

import math

from numba import njit

from controller.signals import Floats
from simulators.turbine.aerodynamics import TIP_SPEED_RATIO_STEP
from simulators.turbine.design import DESIGN_TIP_SPEED_RATIO, EFFICIENCY, Record
from simulators.turbine.state import (
    FEATHER_DEG,
    RUNNING,
    STARTING,
    STOPPED,
    STOPPING,
    clip,
    lag,
)

_POWER_RAMP_PER_S = 0.25  # of rated power
_PITCH_LOOP_RAD_S = 2 * math.pi * 0.06
_PITCH_LOOP_DAMPING = 0.7
_SENSITIVITY_DOUBLES_DEG = 5.0
_PITCH_RATE_DEG_S = 10.0
_SEQUENCE_PITCH_RATE_DEG_S = 2.5
_TRIP_PITCH_RATE_DEG_S = 7.0
_STORM_GUST_RATIO = 1.35
_STORM_RESTART_RATIO = 0.88
_CALM_RATIO = 0.85
_YAW_DEADBAND_DEG = 5.0
_YAW_RATE_DEG_S = 0.3


@njit(cache=True)
def control(
    turbine: Record, design: Record, time_s: float, best_pitch_deg: Floats, best_power: Floats
) -> None:
    """One step of every loop."""
    step_s, scale = design.step_s, design.time_scale
    follow_wind(turbine, design)
    speed_before = turbine.filtered_speed_rad_s
    turbine.filtered_speed_rad_s = lag(speed_before, turbine.rotor_speed_rad_s, step_s, 0.4 * scale)
    up_to_speed = turbine.filtered_speed_rad_s > 0.95 * design.lowest_speed_rad_s
    sequence(turbine, design, up_to_speed, turbine.pitch_deg > FEATHER_DEG - 1)

    wind_m_s = turbine.fast_wind_m_s
    best_speed_rad_s = clip(
        DESIGN_TIP_SPEED_RATIO * wind_m_s / design.radius_m,
        design.lowest_speed_rad_s,
        design.rated_speed_rad_s,
    )
    best_ratio = best_speed_rad_s * design.radius_m / wind_m_s
    offered_w = EFFICIENCY * design.half_density_area_kg_m * wind_m_s**3
    offered_w = clip(offered_w * _at_ratio(best_power, best_ratio), 0.0, design.highest_power_w)
    turbine.available_power_w = offered_w if _has_wind(turbine, design) else 0.0

    ratio = turbine.filtered_speed_rad_s * design.radius_m / wind_m_s
    # A running rotor that is slow for the wind keeps fine pitch, and so its speed loop's range.
    finest_deg = _at_ratio(
        best_pitch_deg, max(ratio, DESIGN_TIP_SPEED_RATIO) if turbine.phase == RUNNING else ratio
    )
    _limit_power(turbine, design, time_s)
    _generate(turbine, design, offered_w, finest_deg, best_speed_rad_s)
    _choose_speed(turbine, design, best_speed_rad_s)
    _pitch(turbine, design, finest_deg, (turbine.filtered_speed_rad_s - speed_before) / step_s)
    yaw(turbine, step_s)


@njit(cache=True)
def follow_wind(turbine: Record, design: Record) -> None:
    step_s, scale = design.step_s, design.time_scale
    facing_m_s = turbine.rotor_wind_m_s * math.cos(math.radians(turbine.yaw_error_deg))
    turbine.fast_wind_m_s = lag(turbine.fast_wind_m_s, max(facing_m_s, 0.1), step_s, 4 * scale)
    turbine.slow_wind_m_s = lag(turbine.slow_wind_m_s, turbine.rotor_wind_m_s, step_s, 200.0)


@njit(cache=True)
def _at_ratio(values: Floats, tip_speed_ratio: float) -> float:
    place = clip(tip_speed_ratio / TIP_SPEED_RATIO_STEP, 0.0, len(values) - 1.001)
    index = int(place)
    return values[index] + (place - index) * (values[index + 1] - values[index])  # type: ignore[no-any-return]


@njit(cache=True)
def _has_wind(turbine: Record, design: Record) -> bool:
    least_m_s = design.cut_in_m_s * (1.0 if turbine.phase == STOPPED else _CALM_RATIO)
    return not turbine.in_storm and turbine.slow_wind_m_s >= least_m_s


@njit(cache=True)
def sequence(turbine: Record, design: Record, up_to_speed: bool, parked: bool) -> None:
    storm_m_s = max(turbine.slow_wind_m_s, turbine.fast_wind_m_s / _STORM_GUST_RATIO)
    turbine.in_storm = storm_m_s > design.cut_out_m_s * (
        _STORM_RESTART_RATIO if turbine.in_storm else 1.0
    )
    held = turbine.tripped or turbine.in_maintenance
    may_run = turbine.run and not held and _has_wind(turbine, design)
    if turbine.phase == STOPPED:
        if may_run:
            turbine.phase = STARTING
    elif turbine.phase == STOPPING:
        if parked:
            turbine.phase = STOPPED
    elif not may_run:
        turbine.phase = STOPPING
    elif up_to_speed:
        turbine.phase = RUNNING


@njit(cache=True)
def _limit_power(turbine: Record, design: Record, time_s: float) -> None:
    target_w = turbine.cap_w if turbine.phase == RUNNING else 0.0
    if time_s > turbine.uprate_until_s:
        target_w = min(target_w, design.rated_power_w)
    most_w = _POWER_RAMP_PER_S * design.rated_power_w * design.step_s
    # A limit far above the output would take seconds to start biting.
    limit_w = min(turbine.power_limit_w, max(turbine.power_w, target_w))
    turbine.power_limit_w = limit_w + clip(target_w - limit_w, -most_w, most_w)
    if turbine.tripped:
        turbine.power_limit_w = 0.0


@njit(cache=True)
def _generate(
    turbine: Record, design: Record, offered_w: float, finest_deg: float, best_speed_rad_s: float
) -> None:
    speed_rad_s = turbine.filtered_speed_rad_s
    # The torque fades out to hold the lowest speed, and climbs steeply to hold the rated one.
    loaded = clip((speed_rad_s / design.lowest_speed_rad_s - 0.94) / 0.1, 0.0, 1.0)
    near_rated = clip((speed_rad_s / design.rated_speed_rad_s - 0.97) / 0.03, 0.0, 1.0)
    power_w = EFFICIENCY * design.torque_gain_nm_s2 * speed_rad_s**3
    power_w += near_rated * max(design.highest_power_w - power_w, 0.0)
    # With pitch in hand the wind can hold the power up, so a dip in speed need not show.
    pitched = clip((turbine.pitch_deg - finest_deg - 0.5) / 2, 0.0, 1.0)
    up_to_speed = clip((speed_rad_s / best_speed_rad_s - 0.8) / 0.1, 0.0, 1.0)
    power_w += pitched * up_to_speed * max(offered_w - power_w, 0.0)
    turbine.power_w = min(loaded * power_w, turbine.power_limit_w)
    turbine.generator_torque_nm = turbine.power_w / EFFICIENCY / max(turbine.rotor_speed_rad_s, 0.1)
    turbine.energy_j += turbine.power_w * design.step_s

    spare_var = math.sqrt(max(design.apparent_power_va**2 - turbine.power_w**2, 0.0))
    most_var = min(design.reactive_limit_var, spare_var) if turbine.phase == RUNNING else 0.0
    target_var = clip(turbine.reactive_setpoint_var, -most_var, most_var)
    turbine.reactive_power_var = lag(turbine.reactive_power_var, target_var, design.step_s, 0.1)


@njit(cache=True)
def _choose_speed(turbine: Record, design: Record, best_speed_rad_s: float) -> None:
    """A curtailed rotor follows the wind, so that it has its full power at hand."""
    at_limit_rad_s = (turbine.power_limit_w / EFFICIENCY / design.torque_gain_nm_s2) ** (1 / 3)
    target_rad_s = min(1.1 * max(best_speed_rad_s, at_limit_rad_s), design.rated_speed_rad_s)
    if turbine.phase == STARTING:
        turbine.speed_reference_rad_s = 1.05 * design.lowest_speed_rad_s
    else:
        most = 0.01 * design.step_s / design.time_scale**2
        turbine.speed_reference_rad_s += clip(
            target_rad_s - turbine.speed_reference_rad_s, -0.3 * most, most
        )


@njit(cache=True)
def _pitch(turbine: Record, design: Record, finest_deg: float, acceleration: float) -> None:
    step_s = design.step_s
    # Pole placement on the rigid rotor, whose torque answers more to pitch as the pitch grows.
    sensitivity = design.pitch_sensitivity_nm_deg * (
        1 + min(turbine.pitch_deg, 25.0) / _SENSITIVITY_DOUBLES_DEG
    )
    loop_rad_s = _PITCH_LOOP_RAD_S / design.time_scale
    proportional = 2 * _PITCH_LOOP_DAMPING * loop_rad_s * design.inertia_kg_m2 / sensitivity
    integral = loop_rad_s**2 * design.inertia_kg_m2 / sensitivity
    error_rad_s = turbine.filtered_speed_rad_s - turbine.speed_reference_rad_s

    if turbine.phase == RUNNING:
        integral_deg = turbine.pitch_integral_deg + integral * error_rad_s * step_s
        turbine.pitch_integral_deg = clip(integral_deg, finest_deg, FEATHER_DEG)
        demand_deg = max(turbine.pitch_integral_deg + proportional * error_rad_s, finest_deg)
    else:
        rate_deg_s = proportional * acceleration + integral * error_rad_s
        if turbine.phase == STARTING:
            to_finest_deg_s = (finest_deg - turbine.pitch_demand_deg) / step_s
            rate_deg_s = max(rate_deg_s, to_finest_deg_s, -_SEQUENCE_PITCH_RATE_DEG_S)
        else:
            least = _TRIP_PITCH_RATE_DEG_S if turbine.tripped else _SEQUENCE_PITCH_RATE_DEG_S
            rate_deg_s = max(rate_deg_s, least)
        demand_deg = turbine.pitch_demand_deg + rate_deg_s * step_s
        turbine.pitch_integral_deg = demand_deg - proportional * error_rad_s

    most_deg = _PITCH_RATE_DEG_S * step_s / design.time_scale
    change_deg = min(demand_deg, FEATHER_DEG) - turbine.pitch_demand_deg
    turbine.pitch_demand_deg += clip(change_deg, -most_deg, most_deg)
    turbine.pitch_deg = lag(
        turbine.pitch_deg, turbine.pitch_demand_deg, step_s, 0.15 * design.time_scale
    )


@njit(cache=True)
def yaw(turbine: Record, step_s: float) -> None:
    """Follow the vane, right or wrong, once its mean has left the deadband."""
    turbine.filtered_vane_deg = lag(turbine.filtered_vane_deg, turbine.vane_deg, step_s, 60.0)
    if turbine.in_maintenance:
        turbine.yaw_to_go_deg = 0.0
    elif turbine.yaw_to_go_deg == 0.0 and abs(turbine.filtered_vane_deg) > _YAW_DEADBAND_DEG:
        turbine.yaw_to_go_deg = turbine.filtered_vane_deg
    turn_deg = clip(turbine.yaw_to_go_deg, -_YAW_RATE_DEG_S * step_s, _YAW_RATE_DEG_S * step_s)
    turbine.nacelle_direction_deg += turn_deg
    turbine.yaw_to_go_deg -= turn_deg
    turbine.filtered_vane_deg -= turn_deg
