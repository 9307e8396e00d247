"""The power that the wind offers each turbine. It is never taken from curtailed output."""

from math import nan

import numpy as np

from config.site import Site
from controller.dispatch.blocks import smoothing
from controller.dispatch.memory import Remembering
from controller.dispatch.observer import Observation
from controller.fleet import Fleet
from controller.signals import Floats, TurbineSignals

# A turbine this far under its setpoint, as a share of rated power, is held by the wind.
_FREE_MARGIN = 0.05


class AvailablePower(Remembering):
    KEPT = ("_offered_w", "_output_w")

    def __init__(self, site: Site, fleet: Fleet) -> None:
        self._fleet = fleet
        self._filter_s = site.grid.power_filter_s
        self._offered_w = np.full(fleet.count, nan)
        self._output_w = np.full(fleet.count, nan)

    def update(
        self, turbines: TurbineSignals, seen: Observation, setpoint_w: Floats, step_s: float
    ) -> Floats:
        offered_w = np.where(seen.fresh, turbines.available_power_w, nan)
        unknown = ~np.isfinite(offered_w)
        if unknown.any():
            offered_w = np.where(unknown, self._estimate_w(turbines, seen, setpoint_w), offered_w)
        offered_w = np.clip(offered_w, 0.0, self._fleet.highest_power_w)
        share = smoothing(step_s, self._filter_s)
        self._offered_w = _filtered(self._offered_w, offered_w, share)
        self._output_w = _filtered(self._output_w, seen.measured_w, share)
        # What a turbine delivers is a floor: it corrects an estimate upward, never downward.
        return np.minimum(np.fmax(self._offered_w, self._output_w), self._fleet.highest_power_w)

    def _estimate_w(
        self, turbines: TurbineSignals, seen: Observation, setpoint_w: Floats
    ) -> Floats:
        """From the wind; else from output that no setpoint holds; else as it last was."""
        fleet = self._fleet
        wind_m_s = np.where(seen.fresh, turbines.wind_speed_m_s, nan)
        curve_w = fleet.curve_power_w(wind_m_s)
        by_wind_w = np.where(curve_w >= fleet.rated_power_w, fleet.highest_power_w, curve_w)
        free = seen.running & (seen.measured_w < setpoint_w - _FREE_MARGIN * fleet.rated_power_w)
        last_w = np.where(np.isnan(self._offered_w), fleet.rated_power_w, self._offered_w)
        last_w = np.where(free, seen.measured_w, np.fmax(last_w, seen.measured_w))
        return np.where(np.isfinite(wind_m_s), by_wind_w, last_w)


def _filtered(last: Floats, now: Floats, share: float) -> Floats:
    return np.where(np.isnan(last), now, last + (now - last) * share)
