"""The power that the wind offers each turbine. It is never taken from curtailed output."""

from math import nan

import numpy as np

from config.site import Site
from controller.dispatch.blocks import filtered, smoothing
from controller.dispatch.observer import Observation
from controller.fleet import Fleet
from controller.signals import Floats, Snapshot
from controller.state import Remembering
from controller.wind.heading import mean_heading
from controller.wind.upstream import UpstreamPredictor

# A turbine this far under its setpoint, as a share of rated power, is held by the wind.
_FREE_MARGIN = 0.05
_CURVE_ERROR_FILTER_S = 300.0
# Predictions come in ten-second steps, which must not reach the setpoints as steps.
_FALL_FILTER_S = 4.0


class AvailablePower(Remembering):
    KEPT = ("_offered_w", "_output_w", "_curve_error_w", "coming_fall_w")

    def __init__(self, site: Site, fleet: Fleet, predictor: UpstreamPredictor) -> None:
        self._fleet = fleet
        self._predictor = predictor
        self._filter_s = site.grid.power_filter_s
        self._offered_w = np.full(fleet.count, nan)
        self._output_w = np.full(fleet.count, nan)
        self._curve_error_w = np.zeros(fleet.count)
        self.coming_fall_w = np.zeros(fleet.count)  # negative where the wind is to rise

    def update(
        self, snapshot: Snapshot, seen: Observation, setpoint_w: Floats, step_s: float
    ) -> Floats:
        turbines, fleet = snapshot.turbines, self._fleet
        wind_m_s = np.where(
            seen.fresh & (turbines.wind_speed_m_s >= 0), turbines.wind_speed_m_s, nan
        )
        heading = mean_heading(turbines.nacelle_direction_deg, turbines.vane_deg, seen.fresh)
        self._predictor.update(snapshot.time_s, wind_m_s, heading)

        offered_w = np.where(seen.fresh, turbines.available_power_w, nan)
        unknown = ~np.isfinite(offered_w)
        if np.count_nonzero(unknown):
            offered_w = np.where(unknown, self._estimate_w(wind_m_s, seen, setpoint_w), offered_w)
        offered_w = offered_w.clip(0.0, fleet.highest_power_w)
        share = smoothing(step_s, self._filter_s)
        self._offered_w = filtered(self._offered_w, offered_w, share)
        self._output_w = filtered(self._output_w, seen.measured_w, share)
        # What a turbine delivers is a floor: it corrects an estimate upward, never downward.
        available_w = np.minimum(np.fmax(self._offered_w, self._output_w), fleet.highest_power_w)
        self._look_ahead(available_w, step_s)
        return available_w

    def _estimate_w(self, wind_m_s: Floats, seen: Observation, setpoint_w: Floats) -> Floats:
        """From its own wind; output that no setpoint holds; the wind upwind; or as it last was."""
        fleet = self._fleet
        free = seen.running & (seen.measured_w < setpoint_w - _FREE_MARGIN * fleet.rated_power_w)
        wind_m_s = np.where(np.isnan(wind_m_s) & ~free, self._predictor.inferred_m_s, wind_m_s)
        last_w = np.where(np.isnan(self._offered_w), fleet.rated_power_w, self._offered_w)
        last_w = np.where(free, seen.measured_w, np.fmax(last_w, seen.measured_w))
        return np.where(np.isnan(wind_m_s), last_w, self._by_curve_w(wind_m_s))

    def _look_ahead(self, available_w: Floats, step_s: float) -> None:
        trusted, fall_w = self._predictor.trusted, np.zeros(available_w.size)
        if np.count_nonzero(trusted):
            # The mean gap to the curve is the curve's and the anemometer's error, not a change.
            gap_w = available_w - self._by_curve_w(self._predictor.ahead_m_s) - self._curve_error_w
            fall_w = np.where(trusted, gap_w, 0.0)
            self._curve_error_w += fall_w * smoothing(step_s, _CURVE_ERROR_FILTER_S)
        self.coming_fall_w = filtered(self.coming_fall_w, fall_w, smoothing(step_s, _FALL_FILTER_S))

    def _by_curve_w(self, wind_m_s: Floats) -> Floats:
        curve_w = self._fleet.curve_power_w(wind_m_s)
        return np.where(curve_w >= self._fleet.rated_power_w, self._fleet.highest_power_w, curve_w)
