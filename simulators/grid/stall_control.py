"""The controller and generator of an active-stall turbine, after chapter 4 of Risø's report.

An induction generator ties the rotor to the frequency. A PI loop on the filtered error turns the
blades from their best pitch towards stall. The loop works in watts, and the rotor's own surface
turns watts into pitch: that is its gain schedule. A thyristor-switched capacitor bank follows the
reactive setpoint on a 20 ms clock.
"""

import math

import numpy as np
from numba import njit

from controller.signals import Floats
from simulators.turbine.aerodynamics import TIP_SPEED_RATIO_STEP
from simulators.turbine.control import follow_wind, sequence, yaw
from simulators.turbine.design import EFFICIENCY, Record
from simulators.turbine.state import RUNNING, STARTING, STOPPED, STOPPING, clip, lag

STALL = np.dtype(
    [
        ("synchronous_rad_s", "f8"),
        ("error_w", "f8"),
        ("integral_w", "f8"),
        ("hysteresis_var", "f8"),
        ("catching_up", "?"),
        ("capacitors", "i8"),
        ("switchings", "i8"),
    ],
    align=True,
)
HYSTERESIS = 0.0375  # of rated power: three capacitors, or three deviations of the ripple

_RATED_SLIP = 0.01
_POWER_FILTER_S = 0.6
_SERVO_S = 0.25
# The PI's zero cancels the filter, and this gain damps what is left critically.
_INTEGRAL_PER_S = 1 / (4 * (_SERVO_S + 0.05))
_PITCH_RATE_DEG_S = 8.0
_DEEPEST_DEG = -45.0
_SOFT_START_S = 20.0
_CLOCK_S = 0.02
# As shares of rated power: a capacitor, and the generator's draw at no load and on top at full.
_CAPACITOR = 0.0125
_MAGNETISING = 0.3
_LEAKAGE = 0.2


@njit(cache=True)
def control_stall(
    turbine: Record,
    stall: Record,
    design: Record,
    time_s: float,
    coefficients: Floats,
    best_pitch_deg: Floats,
) -> None:
    """One step of every loop."""
    follow_wind(turbine, design)
    _sequence(turbine, stall, design)
    wind_m_s = turbine.fast_wind_m_s
    place = stall.synchronous_rad_s * design.radius_m / wind_m_s / TIP_SPEED_RATIO_STEP
    place = min(place, len(best_pitch_deg) - 1.001)
    # Watts for each unit of torque coefficient.
    scale_w = EFFICIENCY * design.half_density_area_kg_m * wind_m_s**2 * design.radius_m
    scale_w *= stall.synchronous_rad_s
    best_deg = int(best_pitch_deg[round(place)])
    offered_w = max(scale_w * _torque(coefficients, place, best_deg), 0.0)
    turbine.available_power_w = min(offered_w, design.highest_power_w) * (not turbine.in_storm)

    _generate(turbine, stall, design)
    wanted_w = _power_loop(turbine, stall, design, time_s, offered_w)
    wanted_deg = _stall_pitch_deg(coefficients, place, best_deg, wanted_w / scale_w)
    if turbine.phase == STOPPED or turbine.phase == STOPPING:
        wanted_deg = _DEEPEST_DEG
    servo_deg = lag(turbine.pitch_deg, wanted_deg, design.step_s, _SERVO_S) - turbine.pitch_deg
    most_deg = _PITCH_RATE_DEG_S * design.step_s
    turbine.pitch_deg += clip(servo_deg, -most_deg, most_deg)
    _switch_capacitors(turbine, stall, design, time_s)
    yaw(turbine, design.step_s)


@njit(cache=True)
def _sequence(turbine: Record, stall: Record, design: Record) -> None:
    """A soft starter runs the rotor up, and the stalled blades stop it."""
    started = turbine.phase == RUNNING or turbine.rotor_speed_rad_s >= stall.synchronous_rad_s
    sequence(turbine, design, started, turbine.rotor_speed_rad_s < 0.1 * stall.synchronous_rad_s)
    if turbine.phase == STARTING:
        turbine.speed_reference_rad_s += stall.synchronous_rad_s * design.step_s / _SOFT_START_S
        turbine.rotor_speed_rad_s = turbine.speed_reference_rad_s
    else:
        turbine.speed_reference_rad_s = turbine.rotor_speed_rad_s


@njit(cache=True)
def _generate(turbine: Record, stall: Record, design: Record) -> None:
    speed_rad_s = stall.synchronous_rad_s
    stiffness = design.rated_power_w / EFFICIENCY / speed_rad_s / (_RATED_SLIP * speed_rad_s)
    # Taken implicitly, for the slip settles within a time step or two.
    stiffness /= 1 + stiffness * design.step_s / design.inertia_kg_m2
    torque_nm = stiffness * (turbine.rotor_speed_rad_s - speed_rad_s)
    winding_down = turbine.phase == STOPPING and torque_nm > 0 and not turbine.tripped
    turbine.generator_torque_nm = torque_nm if turbine.phase == RUNNING or winding_down else 0.0
    turbine.power_w = EFFICIENCY * turbine.generator_torque_nm * speed_rad_s
    turbine.energy_j += turbine.power_w * design.step_s


@njit(cache=True)
def _power_loop(
    turbine: Record, stall: Record, design: Record, time_s: float, offered_w: float
) -> float:
    cap_w = turbine.cap_w
    if time_s > turbine.uprate_until_s:
        cap_w = min(cap_w, design.rated_power_w)
    error_w = stall.error_w = lag(
        stall.error_w, cap_w - turbine.power_w, design.step_s, _POWER_FILTER_S
    )
    integral_w = stall.integral_w + _INTEGRAL_PER_S * error_w * design.step_s
    highest_w = offered_w if turbine.phase == RUNNING else 0.0
    stall.integral_w = clip(integral_w, -0.5 * design.rated_power_w, highest_w)
    if turbine.phase != RUNNING:
        return 0.0
    return float(stall.integral_w + _INTEGRAL_PER_S * _POWER_FILTER_S * error_w)


@njit(cache=True)
def _torque(coefficients: Floats, place: float, pitch_deg: int) -> float:
    row = int(place)
    low, high = coefficients[row, pitch_deg, 0], coefficients[row + 1, pitch_deg, 0]
    return float(low + (place - row) * (high - low))


@njit(cache=True)
def _stall_pitch_deg(coefficients: Floats, place: float, best_deg: int, torque: float) -> float:
    """The first pitch on the stall side of the best that gives this torque coefficient."""
    above = _torque(coefficients, place, best_deg)
    if torque >= above:
        return float(best_deg)
    for pitch_deg in range(best_deg - 1, int(_DEEPEST_DEG), -1):
        below = _torque(coefficients, place, pitch_deg)
        if below <= torque:
            return pitch_deg + (torque - below) / (above - below)
        above = below
    return _DEEPEST_DEG


@njit(cache=True)
def _switch_capacitors(turbine: Record, stall: Record, design: Record, time_s: float) -> None:
    """A digital integrator, whose hysteresis keeps it from following the 3p ripple."""
    if turbine.phase != RUNNING:
        stall.capacitors = round(_MAGNETISING / _CAPACITOR)
        turbine.reactive_power_var = 0.0
        return
    rated_w, limit_var = design.rated_power_w, design.reactive_limit_var
    drawn_var = rated_w * (_MAGNETISING + _LEAKAGE * (turbine.power_w / rated_w) ** 2)
    wanted_var = clip(turbine.reactive_setpoint_var, -limit_var, limit_var)
    for _ in range(math.floor(time_s / _CLOCK_S) - math.floor((time_s - design.step_s) / _CLOCK_S)):
        error_var = wanted_var + drawn_var - stall.capacitors * _CAPACITOR * rated_w
        # An error far beyond the ripple is a step, and is followed to the nearest capacitor.
        stall.catching_up |= abs(error_var) > 2 * stall.hysteresis_var
        stall.catching_up &= abs(error_var) > _CAPACITOR * rated_w / 2
        if stall.catching_up or abs(error_var) > stall.hysteresis_var:
            capacitors = max(stall.capacitors + (1 if error_var > 0 else -1), 0)
            stall.switchings += capacitors != stall.capacitors
            stall.capacitors = capacitors
    turbine.reactive_power_var = stall.capacitors * _CAPACITOR * rated_w - drawn_var
