"""A cycle's setpoints with the figures behind them, and each one's reason in words."""

from collections.abc import Mapping
from dataclasses import dataclass

from controller.dispatch.causes import Cause
from controller.signals import Floats, ReactiveMode, Setpoints


@dataclass(frozen=True, slots=True)
class Dispatch:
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
