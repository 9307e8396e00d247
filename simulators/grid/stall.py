"""Plants of active-stall turbines: on the AC grid, or behind an HVDC link.

They have the rotor, tower and loads of the variable-speed turbine, with another controller and
generator. Behind HVDC the farm's own converter sets one frequency, and so one speed, for all.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from numba import njit

from config.site import Site
from controller.signals import Floats, Ints
from simulators.grid.network import Network
from simulators.grid.stall_control import HYSTERESIS, STALL, control_stall
from simulators.turbine.aerodynamics import (
    DTU_10MW_BLADE,
    TIP_SPEED_RATIOS,
    rotor_coefficients,
    surfaces,
)
from simulators.turbine.design import CHANNELS, DESIGN_TIP_SPEED_RATIO
from simulators.turbine.machines import Machines, Records, inflow_at, keep_loads, source_checksum
from simulators.turbine.state import RUNNING, clip
from simulators.turbine.structure import meet_wind, move

# Of the variable-speed turbine's top speed. The best tip-speed ratio then falls at 8 to 9 m/s.
_SYNCHRONOUS_SHARE = 0.76
# Stalled blades feed the tower's sway instead of damping it, so the tower carries a damper.
_TOWER_DAMPING_RATIO = 0.08
_HVDC_FREQUENCY_PU = (0.6, 1.15)
_HVDC_RAMP_PER_S = 0.005
_CHANNEL_COUNT = len(CHANNELS)


@cache
def _coefficients() -> Floats:
    """The rotor's surfaces, with negative pitches at the end, where a negative index finds them."""
    stalled = rotor_coefficients(TIP_SPEED_RATIOS[:, None], np.arange(-46.0, 0.0), DTU_10MW_BLADE)
    return np.concatenate([surfaces().coefficients, stalled], axis=1)


@cache
def _stepper() -> Callable[..., None]:
    checksum = source_checksum(Path(__file__).with_name("stall_control.py"))

    @njit(cache=True, nogil=True)
    def step_all(
        states: Records,
        stalls: Records,
        designs: Records,
        wanted_rad_s: Floats,
        last_steps: Ints,
        inflow: Floats,
        inflow_start_s: float,
        coefficients: Floats,
        best_pitch_deg: Floats,
        loads_nm: Floats,
        first_samples: Ints,
    ) -> None:
        _ = checksum
        wind, moments_nm = np.empty(inflow.shape[2]), np.empty(_CHANNEL_COUNT)
        for index in range(len(states)):
            turbine, stall, design = states[index], stalls[index], designs[index]
            most_rad_s = _HVDC_RAMP_PER_S * design.rated_speed_rad_s * design.step_s
            while turbine.step < last_steps[index]:
                time_s = (turbine.step + 1) * design.step_s
                gap_rad_s = wanted_rad_s[index] - stall.synchronous_rad_s
                stall.synchronous_rad_s += clip(gap_rad_s, -most_rad_s, most_rad_s)
                inflow_at(inflow[index], time_s - inflow_start_s, wind)
                sigma_m_s = meet_wind(turbine, design, wind)
                control_stall(turbine, stall, design, time_s, coefficients, best_pitch_deg)
                move(turbine, design, sigma_m_s, coefficients, moments_nm)
                keep_loads(turbine, design, moments_nm, loads_nm[index], first_samples[index])
                turbine.step += 1

    return step_all


class StallMachines(Machines):
    """On AC. The rotors' inertia acts in an island's swing, not in the turbines' own power."""

    def __init__(self, site: Site, network: Network) -> None:
        super().__init__(site.simulation.seed, [(t.type, site.type_of(t)) for t in site.turbines])
        self._network = network
        self._nominal_rad_s = _SYNCHRONOUS_SHARE * self.design["rated_speed_rad_s"]
        self.design["tower_damping_ratio"] = _TOWER_DAMPING_RATIO
        self.stall: Records = np.zeros(len(self.state), dtype=STALL)
        self.stall["hysteresis_var"] = HYSTERESIS * self.design["rated_power_w"]

    def run(
        self,
        until_s: float,
        inflow: Floats,
        inflow_start_s: float,
        loads_nm: Floats,
        first_samples: Ints,
    ) -> None:
        _stepper()(
            self.state,
            self.stall,
            self.design,
            self._meet_network(),
            self.steps_by(until_s),
            inflow,
            inflow_start_s,
            _coefficients(),
            surfaces().best_pitch_deg,
            loads_nm,
            first_samples,
        )

    def _meet_network(self) -> Floats:
        """Exchange what the turbines and the network need of each other; give the wanted speed."""
        running = self.state["phase"] == RUNNING
        synchronous_rad_s: Floats = self._nominal_rad_s * self._network.frequency_pu
        moved_rad_s = synchronous_rad_s - self.stall["synchronous_rad_s"]
        self.state["rotor_speed_rad_s"] += running * moved_rad_s
        self.stall["synchronous_rad_s"] = synchronous_rad_s
        energy_j = 0.5 * self.design["inertia_kg_m2"] * self._nominal_rad_s**2
        self._network.coupled_energy_j = float(energy_j[running].sum())
        return synchronous_rad_s

    def _wanted_frequency_pu(self) -> float:
        return 1.0

    def _guess_steady_state(self, wind: Floats) -> None:
        super()._guess_steady_state(wind)
        running = self.state["phase"] == RUNNING
        self.stall["synchronous_rad_s"] = self._nominal_rad_s * self._wanted_frequency_pu()
        self.state["rotor_speed_rad_s"] = running * self.stall["synchronous_rad_s"]
        self.state["pitch_deg"] = np.where(running, 0.0, -45.0)


class HvdcMachines(StallMachines):
    """A turbine's reactive setpoint and output stand for its share of the grid-side converter."""

    def run(
        self,
        until_s: float,
        inflow: Floats,
        inflow_start_s: float,
        loads_nm: Floats,
        first_samples: Ints,
    ) -> None:
        super().run(until_s, inflow, inflow_start_s, loads_nm, first_samples)
        asked_var, most_var = self.state["reactive_setpoint_var"], self.design["reactive_limit_var"]
        self.state["reactive_power_var"] = np.clip(asked_var, -most_var, most_var)

    def _meet_network(self) -> Floats:
        wanted_rad_s: Floats = self._nominal_rad_s * self._wanted_frequency_pu()
        return wanted_rad_s

    def _wanted_frequency_pu(self) -> float:
        """The frequency that gives the best tip-speed ratio, weighted to the windier turbines."""
        wind_m_s = np.maximum(self.state["fast_wind_m_s"], 0.1)
        best_pu = DESIGN_TIP_SPEED_RATIO * wind_m_s / self.design["radius_m"] / self._nominal_rad_s
        return float(np.clip(np.average(best_pu, weights=wind_m_s), *_HVDC_FREQUENCY_PU))
