"""The rotor's torque, thrust and flap coefficients over tip-speed ratio and pitch.

They come from a small blade-element momentum model, whose eleven shape and aerofoil figures are a
least-squares fit to the DTU 10 MW Cp and Ct tables (DTU10MW_FAST_LIN repository). The tables end at
25° of pitch and a tip-speed ratio of 3; unlike a polynomial, the model still makes sense beyond
them, where a turbine starts, stops and idles.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from controller.signals import Floats

TIP_SPEED_RATIO_STEP = 0.25
TIP_SPEED_RATIOS = np.arange(0.0, 20.1, TIP_SPEED_RATIO_STEP)
PITCHES_DEG = np.arange(0.0, 91.0)

_SPAN_STEP = 0.1
_SPAN = np.arange(0.15, 1.0, _SPAN_STEP)  # the middle of each element, over the rotor radius
_ZERO_LIFT_DEG = -3.0
_FLAT_PLATE_DRAG = 1.3


class Blade(NamedTuple):
    root_chord: float  # over the rotor radius
    tip_chord: float
    tip_twist_deg: float
    twist_slope_deg: float
    twist_curve_deg: float
    lift_slope_per_rad: float
    stall_middle_deg: float  # the flow stays attached within stall_width_deg of this angle
    stall_width_deg: float
    least_drag: float
    drag_per_rad2: float
    tip_loss_exponent: float


DTU_10MW_BLADE = Blade(
    0.1141, 0.01976, -3.601, 11.67, 1.467, 5.211, -4.898, 26.35, 0.007645, 0.678, 31.64
)


class Surfaces(NamedTuple):
    # [tip-speed ratio, pitch, (torque, thrust, flap)]. Forces are over ½ρAV² and moments over
    # ½ρAV²R; flap is the sum of the three blades' root moments.
    coefficients: Floats
    # Both over tip-speed ratio.
    best_pitch_deg: Floats
    best_power_coefficient: Floats


@cache
def surfaces() -> Surfaces:
    table = rotor_coefficients(TIP_SPEED_RATIOS[:, None], PITCHES_DEG, DTU_10MW_BLADE)
    torque = table[..., 0]
    best_pitch_deg = PITCHES_DEG[torque.argmax(axis=1)]
    return Surfaces(table, best_pitch_deg, torque.max(axis=1) * TIP_SPEED_RATIOS)


def rotor_coefficients(tip_speed_ratio: Floats, pitch_deg: Floats, blade: Blade) -> Floats:
    """Torque, thrust and flap coefficients, along a new last axis."""
    speed_ratio = tip_speed_ratio[..., None] * _SPAN
    twist_deg = (
        blade.tip_twist_deg
        + blade.twist_slope_deg * (1 - _SPAN)
        + blade.twist_curve_deg * (1 / _SPAN - 1)
    )
    setting_rad = np.radians(pitch_deg[..., None] + twist_deg)
    tip_loss = 1 - _SPAN**blade.tip_loss_exponent

    # Bisect for the induction at which each annulus's momentum balances its blade elements.
    induction = np.zeros(np.broadcast_shapes(speed_ratio.shape, setting_rad.shape))
    for halving in range(1, 13):
        normal, _ = _element_forces(induction, speed_ratio, setting_rad, blade)
        induction += np.sign(normal - tip_loss * _momentum_thrust(induction)) * 0.5**halving
    normal, driving = _element_forces(induction, speed_ratio, setting_rad, blade)
    area = 2 * _SPAN * _SPAN_STEP
    return np.stack([driving @ (area * _SPAN), normal @ area, normal @ (area * _SPAN)], axis=-1)


def _momentum_thrust(induction: Floats) -> Floats:
    """4a(1 − a), continued by a parabola where momentum theory fails."""
    overloaded: Floats = np.maximum(induction - 0.4, 0.0)
    return 4 * induction * (1 - induction) + 50 / 9 * overloaded * overloaded


def _element_forces(
    induction: Floats, speed_ratio: Floats, setting_rad: Floats, blade: Blade
) -> tuple[Floats, Floats]:
    """Each annulus's force along the wind and along the rotation, over ½ρV² times its area."""
    axial = 1 - induction
    attack_rad = np.arctan2(axial, speed_ratio) - setting_rad
    from_stall = (np.degrees(attack_rad) - blade.stall_middle_deg) / blade.stall_width_deg
    attached = 1 / (1 + np.square(np.square(np.square(from_stall))))
    sine = np.sin(attack_rad)
    plate = (1 - attached) * _FLAT_PLATE_DRAG * sine
    lift = attached * blade.lift_slope_per_rad * (attack_rad - np.radians(_ZERO_LIFT_DEG))
    lift += plate * np.cos(attack_rad)
    drag = blade.least_drag + attached * blade.drag_per_rad2 * attack_rad**2 + plate * sine
    chord = blade.root_chord + (blade.tip_chord - blade.root_chord) * _SPAN
    scale = 3 * chord / (2 * np.pi * _SPAN) * np.sqrt(axial**2 + speed_ratio**2)
    return scale * (lift * speed_ratio + drag * axial), scale * (lift * axial - drag * speed_ratio)
