"""Why each turbine has its setpoint, and what each cause costs the farm."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from controller.dispatch.active import Resources
from controller.dispatch.causes import Cause
from controller.dispatch.observer import Observation
from controller.dispatch.reference import Reference
from controller.fleet import Fleet
from controller.handover import Allowance
from controller.signals import Bools, Floats, Ints, ReactiveMode, Setpoints

_CAUSES = np.array(list(Cause), dtype=object)
_CODE = {cause: code for code, cause in enumerate(Cause)}
_SAME_W = 1.0


@dataclass(frozen=True, slots=True)
class Dispatch:
    """One cycle's setpoints, with the figures behind them."""

    setpoints: Setpoints
    bound_by: tuple[Cause, ...]  # for each turbine
    available_w: Floats  # at the highest permitted rating
    lost_w: Mapping[Cause, float]  # at the turbines; only the causes that cost something now
    # At the connection point.
    possible_w: float  # within the plan's and the operator's caps
    reference_w: float
    allowed_w: float  # by the export limit and the orders, whether or not they bind
    limit: Cause  # the grid function that holds the farm, or else what costs it the most
    reactive_reference_var: float
    reactive_mode: ReactiveMode
    voltage_reference_pu: float  # NaN but in voltage droop


@dataclass(frozen=True, slots=True)
class Grounds:
    """What a cycle's setpoints were made from."""

    fleet: Fleet
    allowance: Allowance
    seen: Observation
    resources: Resources
    reference: Reference
    target_w: Floats  # where each ceiling is heading
    paused: Bools
    setpoint_w: Floats

    def bound_by(self) -> tuple[Cause, ...]:
        seen, resources = self.seen, self.resources
        usable_w = np.minimum(resources.available_w, resources.ceiling_w)
        for_the_farm = self.paused | (resources.steered & (self.setpoint_w < usable_w - _SAME_W))
        caps = self._caps()
        codes = np.where(resources.available_w < self.setpoint_w, _CODE[Cause.WIND], caps)
        codes[self.setpoint_w < resources.ceiling_w - _SAME_W] = _CODE[Cause.WIND]
        codes[resources.wanted & ~seen.running] = _CODE[Cause.WIND]
        codes[self.setpoint_w > resources.ceiling_w + _SAME_W] = _CODE[Cause.FREQUENCY]
        codes[for_the_farm] = _CODE[self.reference.cause]
        codes[~self.allowance.run] = caps[~self.allowance.run]
        codes[~seen.fresh | (seen.running & resources.wanted & ~resources.steered)] = _CODE[
            Cause.NO_CONTACT
        ]
        codes[seen.faulted | seen.in_maintenance] = _CODE[Cause.UNAVAILABLE]
        codes[self.allowance.held] = _CODE[Cause.WORK]
        return tuple(_CAUSES[codes])

    def lost_w(self) -> dict[Cause, float]:
        """Against normal running, or against an up-rating while one is chosen."""
        fleet, seen, resources, allowance = self.fleet, self.seen, self.resources, self.allowance
        normal_w = np.minimum(resources.available_w, np.fmax(fleet.rated_power_w, self.target_w))
        capped_w = np.minimum(resources.available_w, np.fmax(resources.ceiling_w, self.setpoint_w))
        given_w = np.where(resources.steered, capped_w, np.maximum(seen.output_w, 0.0))
        codes = self._caps()
        codes[resources.wanted & ~resources.steered] = _CODE[Cause.WIND]
        reference = self.reference
        waiting = not reference.may_start and reference.scheduled_w > reference.possible_w + _SAME_W
        codes[self.paused] = _CODE[Cause.FREQUENCY if waiting else reference.scheduled_cause]
        codes[seen.faulted | seen.in_maintenance] = _CODE[Cause.UNAVAILABLE]
        codes[allowance.held] = _CODE[Cause.WORK]
        lost = np.bincount(codes, np.maximum(normal_w - given_w, 0.0) * seen.fresh, len(_CAUSES))
        lost[[_CODE[Cause.WIND], _CODE[Cause.RATING]]] = 0.0

        curtailed_w = float(np.maximum(capped_w - self.setpoint_w, 0.0)[resources.steered].sum())
        responding_w = 0.0
        if reference.limit_w < reference.scheduled_w:
            unscheduled_w = max(reference.possible_w - reference.scheduled_w, 0.0)
            responding_w = max(curtailed_w - unscheduled_w / seen.efficiency, 0.0)
        lost[_CODE[Cause.FREQUENCY]] += responding_w
        lost[_CODE[reference.scheduled_cause]] += curtailed_w - responding_w
        return {_CAUSES[code]: float(lost[code]) for code in np.flatnonzero(lost > _SAME_W)}

    def _caps(self) -> Ints:
        """What each turbine's ceiling stands for."""
        allowance = self.allowance
        codes = np.where(allowance.overridden, _CODE[Cause.OVERRIDE], _CODE[Cause.PLAN])
        at_rating = allowance.run & (self.target_w == self.fleet.rated_power_w)
        codes[at_rating & ~allowance.overridden] = _CODE[Cause.RATING]
        codes[self.resources.ceiling_w < self.target_w] = _CODE[Cause.RAMP]
        return codes


def explain(dispatch: Dispatch, turbine: int) -> str:
    """The reason for a turbine's setpoint, as a clause with its numbers."""
    setpoints, cause = dispatch.setpoints, dispatch.bound_by[turbine]
    setpoint = _megawatts(setpoints.power_w[turbine])
    offered = f"the wind offers {_megawatts(dispatch.available_w[turbine])}"
    if not setpoints.commanded[turbine]:
        return f"not commanded, because of {cause.phrase}"
    if cause == Cause.NO_CONTACT:
        return f"sent {setpoint}, but it is silent or does not follow; the others make up for it"
    action = f"set to {setpoint}" if setpoints.run[turbine] else "stopped"
    if cause == Cause.WIND:
        return f"free to give {setpoint}; {offered}"
    if cause == dispatch.limit and dispatch.reference_w < dispatch.possible_w:
        return (
            f"{action} for {cause.phrase}, which holds the farm to "
            f"{_megawatts(dispatch.reference_w)}; {offered}"
        )
    return f"{action} by {cause.phrase}; {offered}"


def _megawatts(power_w: float) -> str:
    return f"{power_w / 1e6:.2f} MW"
