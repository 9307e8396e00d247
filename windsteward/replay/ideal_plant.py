"""What a recorded farm would have given under other setpoints, had it followed them at once."""

from dataclasses import replace

import numpy as np

from config.site import Site
from controller.signals import Bools, Floats, Setpoints, Snapshot, TurbineState


def modelled_site(site: Site) -> Site:
    """The site as it runs on an ideal plant: its setpoints take effect, and it sends no loads."""
    turbines = tuple(it.model_copy(update={"load_sensors": False}) for it in site.turbines)
    authority = "full" if site.authority == "shadow" else site.authority
    return site.model_copy(update={"turbines": turbines, "authority": authority})


def follow(recorded: Snapshot, setpoints: Setpoints, available_w: Floats, which: Bools) -> Snapshot:
    """The snapshot with the turbines in `which` at their setpoints. Faulted ones stay as they were.

    The wind, and so the wakes, are as recorded.
    """
    signals = recorded.turbines
    is_out = (signals.state == TurbineState.FAULT) | (signals.state == TurbineState.MAINTENANCE)
    which = which & setpoints.commanded & ~is_out & np.isfinite(signals.power_w)
    produces = setpoints.run & (available_w > 0)
    power_w = np.where(
        which, np.minimum(available_w, setpoints.power_w) * produces, signals.power_w
    )
    reactive_var = signals.reactive_power_var
    if setpoints.reactive_commanded:
        reactive_var = np.where(which, setpoints.reactive_power_var * produces, reactive_var)
    state = np.where(produces, TurbineState.RUNNING, TurbineState.STOPPED)
    meter = recorded.meter
    return replace(
        recorded,
        turbines=replace(
            signals,
            power_w=power_w,
            reactive_power_var=reactive_var,
            available_power_w=available_w,
            state=np.where(which, state, signals.state),
        ),
        meter=replace(
            meter,
            power_w=meter.power_w + float(np.nansum(power_w - signals.power_w)),
            reactive_power_var=meter.reactive_power_var
            + float(np.nansum(reactive_var - signals.reactive_power_var)),
        ),
        loads=(),
    )
