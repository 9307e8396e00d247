"""One simulated turbine through one load case."""

import math
from dataclasses import dataclass

import numpy as np

from config.turbines import TurbineType
from controller.signals import Floats
from simulators.turbine.machines import Machines
from simulators.turbulence import (
    HUB_WIND,
    KNOT_S,
    ROTOR_WIND,
    SMALL_EDDY_SHARE,
    MeanWind,
    TurbulenceField,
    carry,
)
from simulators.weather import normal_turbulence

_RUN_IN_S = 100.0  # not reported: the tower's sway needs this long to build up


@dataclass(frozen=True, slots=True)
class CaseResult:
    moments_nm: Floats  # [channel, sample], at the type's sample rate and in its order
    mean_power_w: float


def run_case(
    kind: TurbineType,
    wind_speed_m_s: float,
    *,
    rating_w: float,
    turbulence_intensity: float | None = None,
    yaw_error_deg: float = 0.0,
    seed: int = 0,
    duration_s: float = 600.0,
    type_name: str = "",
) -> CaseResult:
    """A rating of 0 leaves the rotor idling. The turbulence is the design class's unless given.

    As in a design load case, the turbine runs throughout or not at all: it neither cuts in nor
    out. The wind is scaled so that the case has just the mean and the turbulence asked for, and a
    seed gives the same wind at every rating.
    """
    if turbulence_intensity is None:
        turbulence_intensity = float(normal_turbulence(kind, np.array(wind_speed_m_s)))
    machines = Machines(seed, [(type_name, kind)])
    design, state = machines.design, machines.state
    state["run"] = rating_w > 0
    design["cut_in_m_s"], design["cut_out_m_s"] = 0.0, math.inf
    state["cap_w"], state["uprate_until_s"] = rating_w, math.inf
    design["highest_power_w"] = max(kind.highest_power_w, rating_w)
    state["vane_error_deg"] = yaw_error_deg

    end_s = _RUN_IN_S + duration_s
    inflow = _inflow(seed, design["radius_m"], wind_speed_m_s, turbulence_intensity, end_s)
    machines.settle(inflow[:, 0])
    run_in, samples = machines.samples_by(_RUN_IN_S), machines.samples_by(end_s)
    loads_nm, first = machines.load_buffer(samples), np.zeros_like(samples)
    machines.run(_RUN_IN_S, inflow, 0.0, loads_nm, first)
    state["energy_j"] = 0.0
    machines.run(end_s, inflow, 0.0, loads_nm, first)
    return CaseResult(loads_nm[0, :, run_in[0] :], float(state["energy_j"][0] / duration_s))


def _inflow(
    seed: int, radius_m: Floats, speed_m_s: float, intensity: float, end_s: float
) -> Floats:
    steady = np.ones(math.ceil(end_s / KNOT_S) + 1)
    wind = MeanWind(speed_m_s * steady, 270 * steady, intensity * speed_m_s * steady)
    field = TurbulenceField(seed, np.zeros(1), np.zeros(1), radius_m)
    inflow = field.inflow(wind, carry(np.zeros(3), wind))
    reported = inflow[0, round(_RUN_IN_S / KNOT_S) :]
    if (found_m_s := reported[:, HUB_WIND].std()) > 1e-9:
        scale = intensity * speed_m_s * math.sqrt(1 - SMALL_EDDY_SHARE**2) / found_m_s
        for channel in (ROTOR_WIND, HUB_WIND):
            gusts_m_s = inflow[..., channel] - reported[:, channel].mean()
            inflow[..., channel] = speed_m_s + scale * gusts_m_s
    return inflow
