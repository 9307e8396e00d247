"""What a turbine shows to the SCADA, and what it accepts from it."""

import numpy as np

from controller.signals import Bools, Floats, Setpoints, TurbineSignals, TurbineState
from simulators.turbine.machines import Machines

_MOST_VANE_OFFSET_DEG = 45.0


def take_setpoints(machines: Machines, setpoints: Setpoints, listening: Bools) -> None:
    """Powers are brought within the turbine's limits. A figure that it cannot use is ignored."""
    state, design = machines.state, machines.design
    written = listening & setpoints.commanded
    np.copyto(state["run"], setpoints.run, where=written)
    cap_w = np.clip(setpoints.power_w, design["minimum_power_w"], design["highest_power_w"])
    np.copyto(state["cap_w"], cap_w, where=written & np.isfinite(setpoints.power_w))
    if setpoints.reactive_commanded:
        asked_var = setpoints.reactive_power_var
        np.copyto(state["reactive_setpoint_var"], asked_var, where=written & np.isfinite(asked_var))
    for turbine, offset_deg in setpoints.vane_offsets_deg.items():
        if listening[turbine] and abs(offset_deg) <= _MOST_VANE_OFFSET_DEG:
            state["vane_offset_deg"][turbine] = offset_deg


def read_signals(
    machines: Machines, lidar_deg: Floats, lidar_availability: Floats
) -> TurbineSignals:
    state = machines.state
    reported = state["phase"].astype(np.float64)
    reported[state["tripped"]] = TurbineState.FAULT
    reported[state["in_maintenance"]] = TurbineState.MAINTENANCE
    return TurbineSignals(
        age_s=np.zeros(len(state)),
        state=reported,
        power_w=state["power_w"].copy(),
        available_power_w=state["available_power_w"].copy(),
        reactive_power_var=state["reactive_power_var"].copy(),
        wind_speed_m_s=state["anemometer_m_s"].copy(),
        nacelle_direction_deg=state["nacelle_direction_deg"] % 360,
        vane_deg=(state["vane_deg"] + 180) % 360 - 180,
        vane_offset_deg=state["vane_offset_deg"].copy(),
        rotor_speed_rad_s=state["rotor_speed_rad_s"].copy(),
        pitch_deg=state["pitch_deg"].copy(),
        lidar_direction_deg=lidar_deg,
        lidar_availability=lidar_availability,
    )
