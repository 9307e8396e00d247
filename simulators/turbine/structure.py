"""The forces on a turbine, and the bending moments that they cause.

Each blade meets its own wind: the rotor's mean, plus shear, the tower's shadow, the small eddies
and the crossflow of a yawed rotor, all of which it passes once a turn (1P). The three blades add up
to a thrust and a torque that ripple three times a turn (3P). Those drive a rigid rotor and the
first fore-aft and side-side modes of the tower, whose sway the blades feel in turn. Nothing here
knows the operating mode.
"""

import math

from numba import njit

from controller.signals import Floats
from simulators.noise import scramble, unit_uniform
from simulators.turbine.aerodynamics import TIP_SPEED_RATIO_STEP, TIP_SPEED_RATIOS
from simulators.turbine.design import AIR_DENSITY_KG_M3, CHANNELS, Record
from simulators.turbine.state import clip, lag
from simulators.turbulence import (
    DIRECTION,
    HUB_WIND,
    MEAN_WIND,
    ROTOR_WIND,
    SIGMA,
    SMALL_EDDY_SHARE,
    VANE_SCATTER,
)

_FORE_AFT = CHANNELS.index("tower_fore_aft")
_SIDE_SIDE = CHANNELS.index("tower_side_side")
_TILT = CHANNELS.index("tower_top_tilt")
_ROLL = CHANNELS.index("tower_top_side")
_TORSION = CHANNELS.index("tower_top_torsion")

_HIGHEST_RATIO = float(TIP_SPEED_RATIOS[-1]) - 1e-6
_GRAVITY_M_S2 = 9.81
_SHEAR_EXPONENT = 0.2
_SHADOW_DEPTH = 0.03
_WORKING_SPAN = 0.7  # where a blade's load acts, as a share of the radius
_SHAFT_HEIGHT = 0.03  # above the tower top, as a share of the radius
_MASS_IMBALANCE = 0.005  # of one blade
_SMALL_EDDY_LENGTH_M = 10.0


@njit(cache=True)
def meet_wind(turbine: Record, design: Record, wind: Floats) -> float:
    """Add wakes and small eddies to the inflow, and return the wind's standard deviation."""
    step_s, mean_m_s = design.step_s, max(wind[MEAN_WIND], 1.0)
    for eddy in range(8):
        if eddy < 2:
            # A wake's eddies are about the size of the rotor that shed them.
            length_m = design.radius_m if eddy == 0 else _SMALL_EDDY_LENGTH_M
        else:
            length_m = design.harmonic_length_m[eddy // 2]
        renewed = min(mean_m_s * step_s / length_m, 1.0)
        kick = unit_uniform(scramble(turbine.noise_key, 2 * turbine.step + eddy // 4), eddy % 4)
        turbine.eddies[eddy] *= 1 - renewed
        turbine.eddies[eddy] += math.sqrt(renewed * (2 - renewed)) * kick

    turbine.wake_factor = lag(turbine.wake_factor, turbine.wake_factor_target, step_s, 8.0)
    added_m_s = turbine.wake_turbulence * wind[MEAN_WIND]
    sigma_m_s = math.sqrt(wind[SIGMA] ** 2 + added_m_s**2)
    deficit_m_s = (1 - turbine.wake_factor) * wind[MEAN_WIND]
    wake_m_s = added_m_s * turbine.eddies[0]
    on_rotor_m_s = wind[ROTOR_WIND] - deficit_m_s + design.harmonic_share[0] * wake_m_s
    at_hub_m_s = wind[HUB_WIND] - deficit_m_s + wake_m_s
    at_hub_m_s += SMALL_EDDY_SHARE * sigma_m_s * turbine.eddies[1]
    turbine.rotor_wind_m_s = max(on_rotor_m_s, 0.0)
    turbine.anemometer_m_s = lag(turbine.anemometer_m_s, max(at_hub_m_s, 0.0), step_s, 0.2)
    turbine.yaw_error_deg = (wind[DIRECTION] - turbine.nacelle_direction_deg + 180) % 360 - 180
    misreading_deg = wind[VANE_SCATTER] - turbine.vane_error_deg + turbine.vane_offset_deg
    turbine.vane_deg = turbine.yaw_error_deg + misreading_deg
    return sigma_m_s


@njit(cache=True)
def move(
    turbine: Record, design: Record, sigma_m_s: float, coefficients: Floats, moments_nm: Floats
) -> None:
    """Step the rotor and the tower, and fill `moments_nm` in the order of CHANNELS."""
    yaw_rad, pitch_rad = math.radians(turbine.yaw_error_deg), math.radians(turbine.pitch_deg)
    facing_m_s = turbine.rotor_wind_m_s * math.cos(yaw_rad)
    across_m_s = turbine.rotor_wind_m_s * math.sin(yaw_rad) + turbine.side_side_m_s
    cos_pitch, sin_pitch = math.cos(pitch_rad), math.sin(pitch_rad)
    up, right = math.cos(turbine.azimuth_rad), math.sin(turbine.azimuth_rad)
    imbalance_kg_m = _MASS_IMBALANCE * design.blade_first_moment_kg_m
    side_n = imbalance_kg_m * turbine.rotor_speed_rad_s**2 * right
    thrust_n = torque_nm = tilt_nm = torsion_nm = 0.0

    for blade in range(3):
        wind_m_s = _blade_wind(turbine, design, facing_m_s, across_m_s, sigma_m_s, up, right)
        # The lag stands for the blade's flap mode, which the air damps heavily.
        wind_m_s = lag(
            turbine.blade_wind_m_s[blade], wind_m_s, design.step_s, 0.2 * design.time_scale
        )
        turbine.blade_wind_m_s[blade] = wind_m_s
        tip_m_s = turbine.rotor_speed_rad_s * design.radius_m + across_m_s * up / _WORKING_SPAN
        wind_m_s = max(wind_m_s - turbine.fore_aft_m_s, tip_m_s / _HIGHEST_RATIO, 0.01)
        force_n = design.half_density_area_kg_m / 3 * wind_m_s**2
        # The crossflow can meet an idling blade from behind; the table extends a little that way.
        ratio = max(tip_m_s / wind_m_s, -0.5)
        driving_nm = force_n * design.radius_m * _look_up(coefficients, ratio, turbine.pitch_deg, 0)
        out_nm = force_n * design.radius_m * _look_up(coefficients, ratio, turbine.pitch_deg, 2)
        in_nm = driving_nm + _GRAVITY_M_S2 * design.blade_first_moment_kg_m * right
        # The gauges turn with the blade as it pitches.
        moments_nm[2 * blade] = out_nm * cos_pitch + in_nm * sin_pitch
        moments_nm[2 * blade + 1] = in_nm * cos_pitch - out_nm * sin_pitch
        thrust_n += force_n * _look_up(coefficients, ratio, turbine.pitch_deg, 1)
        torque_nm += driving_nm
        side_n += driving_nm / (_WORKING_SPAN * design.radius_m) * up
        tilt_nm += out_nm * up
        torsion_nm += out_nm * right
        up, right = -0.5 * up - math.sqrt(0.75) * right, math.sqrt(0.75) * up - 0.5 * right

    moments_nm[_TILT], moments_nm[_TORSION] = tilt_nm, torsion_nm
    # The shaft takes a moment to unwind when the generator trips.
    turbine.shaft_torque_nm = lag(
        turbine.shaft_torque_nm, turbine.generator_torque_nm, design.step_s, 0.3 * design.time_scale
    )
    moments_nm[_ROLL] = turbine.shaft_torque_nm + side_n * _SHAFT_HEIGHT * design.radius_m
    drag_kg_s = 0.5 * AIR_DENSITY_KG_M3 * design.drag_area_m2 * turbine.rotor_wind_m_s
    fore_aft_n = thrust_n + drag_kg_s * (facing_m_s - turbine.fore_aft_m_s)
    side_n -= drag_kg_s * across_m_s
    _sway(turbine, design, fore_aft_n, side_n, moments_nm)
    _turn(turbine, design, torque_nm)
    full_n = design.half_density_area_kg_m * max(turbine.rotor_wind_m_s, 1.0) ** 2
    turbine.thrust_coefficient = lag(
        turbine.thrust_coefficient, clip(thrust_n / full_n, 0.0, 1.0), design.step_s, 5.0
    )


@njit(cache=True)
def _blade_wind(
    turbine: Record,
    design: Record,
    facing_m_s: float,
    across_m_s: float,
    sigma_m_s: float,
    up: float,
    right: float,
) -> float:
    shear = _SHEAR_EXPONENT * _WORKING_SPAN * design.radius_m / design.hub_height_m * up
    shadow = _SHADOW_DEPTH * min(up, 0.0) ** 16
    # A yawed rotor's wake trails to one side, and slows the wind more on that side.
    skew_m_s = across_m_s * turbine.thrust_coefficient / 5 * right
    wind_m_s: float = facing_m_s * (1 + shear - shadow) + skew_m_s
    cosine, sine = up, right
    for harmonic in range(1, 4):
        eddy = turbine.eddies[2 * harmonic] * cosine + turbine.eddies[2 * harmonic + 1] * sine
        wind_m_s += sigma_m_s * design.harmonic_share[harmonic] * eddy
        cosine, sine = cosine * up - sine * right, sine * up + cosine * right
    return wind_m_s


@njit(cache=True)
def _look_up(coefficients: Floats, tip_speed_ratio: float, pitch_deg: float, which: int) -> float:
    row, column = max(int(tip_speed_ratio / TIP_SPEED_RATIO_STEP), 0), math.floor(pitch_deg)
    down, along = tip_speed_ratio / TIP_SPEED_RATIO_STEP - row, pitch_deg - column
    value = 0.0
    for step in range(2):
        low, high = (
            coefficients[row + step, column, which],
            coefficients[row + step, column + 1, which],
        )
        value += (down if step else 1 - down) * (low + along * (high - low))
    return value


@njit(cache=True)
def _sway(
    turbine: Record, design: Record, fore_aft_n: float, side_n: float, moments_nm: Floats
) -> None:
    """A moment on top of a cantilever bends it as far as a force of 1.5 M/H does."""
    height_m, mass_kg, step_s = design.hub_height_m, design.tower_mass_kg, design.step_s
    stiffness_n_m = mass_kg * design.tower_frequency_rad_s**2
    damping_kg_s = 2 * design.tower_damping_ratio * mass_kg * design.tower_frequency_rad_s
    # What is left over accelerates the tower top; the rest reaches the base.
    fore_aft_left_n = fore_aft_n + 1.5 * moments_nm[_TILT] / height_m
    fore_aft_left_n -= stiffness_n_m * turbine.fore_aft_m + damping_kg_s * turbine.fore_aft_m_s
    side_left_n = side_n + 1.5 * moments_nm[_ROLL] / height_m
    side_left_n -= stiffness_n_m * turbine.side_side_m + damping_kg_s * turbine.side_side_m_s
    moments_nm[_FORE_AFT] = (fore_aft_n - fore_aft_left_n) * height_m + moments_nm[_TILT]
    moments_nm[_SIDE_SIDE] = (side_n - side_left_n) * height_m + moments_nm[_ROLL]
    turbine.fore_aft_m_s += fore_aft_left_n / mass_kg * step_s
    turbine.fore_aft_m += turbine.fore_aft_m_s * step_s
    turbine.side_side_m_s += side_left_n / mass_kg * step_s
    turbine.side_side_m += turbine.side_side_m_s * step_s


@njit(cache=True)
def _turn(turbine: Record, design: Record, torque_nm: float) -> None:
    acceleration = (torque_nm - turbine.generator_torque_nm) / design.inertia_kg_m2
    turbine.rotor_speed_rad_s = max(turbine.rotor_speed_rad_s + acceleration * design.step_s, 0.0)
    turbine.azimuth_rad += turbine.rotor_speed_rad_s * design.step_s
    if turbine.azimuth_rad > 2 * math.pi:
        turbine.azimuth_rad -= 2 * math.pi
