"""Which cause binds each turbine, and what each cause costs the farm."""

from typing import NamedTuple

import numpy as np
from numba import njit

from controller.dispatch.causes import Cause
from controller.dispatch.reference import Reference
from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints

_SAME_W = 1.0
# The kernels know a cause by its place in this list.
_CAUSES = tuple(Cause)
_CAUSE_COUNT = len(Cause)
_CODE = {cause: code for code, cause in enumerate(Cause)}
_WIND, _RATING, _PLAN = _CODE[Cause.WIND], _CODE[Cause.RATING], _CODE[Cause.PLAN]
_OVERRIDE, _WORK, _RAMP = _CODE[Cause.OVERRIDE], _CODE[Cause.WORK], _CODE[Cause.RAMP]
_UNAVAILABLE, _NO_CONTACT = _CODE[Cause.UNAVAILABLE], _CODE[Cause.NO_CONTACT]
_FREQUENCY = _CODE[Cause.FREQUENCY]


class Grounds(NamedTuple):
    """What each turbine's setpoint was made from."""

    allowed_to_run: Bools
    overridden: Bools
    held: Bools
    fresh: Bools
    running: Bools
    out_of_service: Bools
    wanted: Bools
    steered: Bools
    paused: Bools
    rated_w: Floats
    available_w: Floats
    output_w: Floats
    ceiling_w: Floats
    target_w: Floats  # where the ceiling is heading
    setpoint_w: Floats


def blame(
    grounds: Grounds, reference: Reference, efficiency: float
) -> tuple[tuple[Cause, ...], dict[Cause, float]]:
    """The cause that binds each turbine, and the power lost to each cause that costs any."""
    waiting = not reference.may_start and reference.scheduled_w > reference.possible_w + _SAME_W
    scheduled = _CODE[reference.scheduled_cause]
    codes, by_code, curtailed_w = _judge(
        grounds, _CODE[reference.cause], _FREQUENCY if waiting else scheduled
    )
    bound_by = tuple(map(_CAUSES.__getitem__, codes.tolist()))
    lost_w = by_code.tolist()
    lost_w[_WIND] = lost_w[_RATING] = responding_w = 0.0
    if reference.limit_w < reference.scheduled_w:
        unscheduled_w = max(reference.possible_w - reference.scheduled_w, 0.0)
        responding_w = max(curtailed_w - unscheduled_w / efficiency, 0.0)
    lost_w[_FREQUENCY] += responding_w
    lost_w[scheduled] += curtailed_w - responding_w
    return bound_by, {cause: it for cause, it in zip(_CAUSES, lost_w, strict=True) if it > _SAME_W}


@kernel
def _judge(of: Grounds, farm_cause: int, pause_cause: int) -> tuple[Ints, Floats, float]:
    caps = _caps(of)
    lost_w, curtailed_w = _lost_w(of, caps, pause_cause)
    return _bound_by(of, caps, farm_cause), lost_w, curtailed_w


@njit(inline="always")
def _caps(of: Grounds) -> Ints:
    """What each turbine's ceiling stands for."""
    codes = np.empty(len(of.target_w), np.int64)
    for turbine, target_w in enumerate(of.target_w):
        if of.ceiling_w[turbine] < target_w:
            codes[turbine] = _RAMP
        elif of.overridden[turbine]:
            codes[turbine] = _OVERRIDE
        else:
            at_rating = of.allowed_to_run[turbine] and target_w == of.rated_w[turbine]
            codes[turbine] = _RATING if at_rating else _PLAN
    return codes


@njit(inline="always")
def _bound_by(of: Grounds, caps: Ints, farm_cause: int) -> Ints:
    codes = np.empty_like(caps)
    for turbine, setpoint_w in enumerate(of.setpoint_w):
        available_w, ceiling_w = of.available_w[turbine], of.ceiling_w[turbine]
        wanted, running, steered = of.wanted[turbine], of.running[turbine], of.steered[turbine]
        if of.held[turbine]:
            code = _WORK
        elif of.out_of_service[turbine]:
            code = _UNAVAILABLE
        elif not of.fresh[turbine] or (running and wanted and not steered):
            code = _NO_CONTACT
        elif not of.allowed_to_run[turbine]:
            code = caps[turbine]
        elif of.paused[turbine] or (steered and setpoint_w < min(available_w, ceiling_w) - _SAME_W):
            code = farm_cause
        elif setpoint_w > ceiling_w + _SAME_W:
            code = _FREQUENCY
        elif (wanted and not running) or not ceiling_w - _SAME_W <= setpoint_w <= available_w:
            code = _WIND
        else:
            code = caps[turbine]
        codes[turbine] = code
    return codes


@njit(inline="always")
def _lost_w(of: Grounds, caps: Ints, pause_cause: int) -> tuple[Floats, float]:
    """What is lost up to each ceiling, by cause, and what is curtailed under the ceilings.

    Losses are against normal running, or against an up-rating while one is chosen.
    """
    lost_w, curtailed_w = np.zeros(_CAUSE_COUNT), 0.0
    for turbine, available_w in enumerate(of.available_w):
        code, given_w = caps[turbine], max(of.output_w[turbine], 0.0)
        if of.steered[turbine]:
            given_w = min(available_w, max(of.ceiling_w[turbine], of.setpoint_w[turbine]))
            curtailed_w += max(given_w - of.setpoint_w[turbine], 0.0)
        if of.held[turbine]:
            code = _WORK
        elif of.out_of_service[turbine]:
            code = _UNAVAILABLE
        elif of.paused[turbine]:
            code = pause_cause
        elif of.wanted[turbine] and not of.steered[turbine]:
            code = _WIND
        if of.fresh[turbine]:
            normal_w = min(available_w, max(of.rated_w[turbine], of.target_w[turbine]))
            lost_w[code] += max(normal_w - given_w, 0.0)
    return lost_w, curtailed_w
